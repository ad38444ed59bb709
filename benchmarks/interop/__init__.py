"""Do we read models and solutions as the programs that wrote them do?"""
