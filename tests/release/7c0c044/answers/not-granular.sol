=obj= 940
vans 3
trucks 3
couriers 2
