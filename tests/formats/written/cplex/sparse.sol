<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName=""
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="262.57249999999999"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="2"
   writeLevel="3"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="0"
   maxX="24.75"
   maxSlack="11"/>
 <variables>
  <variable name="make[chairs,2]" index="1" value="7"/>
  <variable name="make[chairs,3]" index="2" value="-2"/>
  <variable name="make[tables,1]" index="3" value="2.6200000000000001"/>
  <variable name="make[tables,2]" index="4" value="-24.75"/>
  <variable name="make[tables,3]" index="5" value="-0.5"/>
  <variable name="make[lamps,1]" index="6" value="8"/>
  <variable name="make[lamps,2]" index="7" value="2"/>
 </variables>
</CPLEXSolution>
