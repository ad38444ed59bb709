<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="plant"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="-32.8125"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="10"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="1.7763568394002505e-15"
   maxPrimalInfeas="1.7763568394002505e-15"
   maxX="9.0000000000000018"
   maxSlack="1"/>
 <linearConstraints>
  <constraint name="need" index="0" slack="-1"/>
  <constraint name="cap" index="1" slack="0"/>
 </linearConstraints>
 <indicatorConstraints>
  <constraint name="shut" index="0" slack="1e+20"/>
  <constraint name="tied" index="1" slack="0"/>
  <constraint name="many" index="2" slack="-5.0000000000000018"/>
  <constraint name="most" index="3" slack="-2.0000000000000018"/>
 </indicatorConstraints>
 <variables>
  <variable name="on" index="0" value="1.0000000000000002"/>
  <variable name="x" index="1" value="8.25"/>
  <variable name="y" index="2" value="-1.25"/>
  <variable name="s" index="3" value="0"/>
  <variable name="n" index="4" value="2"/>
  <variable name="w0" index="5" value="4"/>
  <variable name="w1" index="6" value="0"/>
  <variable name="w2" index="7" value="4"/>
  <variable name="f" index="8" value="2.5625000000000004"/>
  <variable name="k" index="9" value="9.0000000000000018"/>
 </variables>
</CPLEXSolution>
