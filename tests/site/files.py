"""Small site files of each format. The two cones are one cone, and the two AGS files one site."""

GEF = """\
#GEFID= 1, 1, 0
#TESTID = C1
#REPORTCODE= GEF-CPT-Report, 1, 1, 2
#COLUMNINFO= 1, m (meter), length, 1
#COLUMNINFO= 2, MPa, tip, 2
#COLUMNINFO= 3, kPa, sleeve, local, 3
#COLUMNINFO= 4, degrees, tilt, 8
#COLUMNVOID= 2, 999.999
#COLUMNVOID= 3, -1
#COLUMNSEPARATOR= ;
#RECORDSEPARATOR= !
#XYID= 28992, 1000, 2000
#ZID= 31000, 3.5
#MEASUREMENTVAR= 3, 0.75, -, area ratio
#MEASUREMENTVAR= 13, 1.0, m, predrilled
#EOH=
0.5;0.1;1;0;!
1.0;0.5;20;0;!
2.0;999.999;25;60;!
3.0;0.7;-1;60;!
4.0;0.9;30.0000;60;!
"""

BRO = """\
<?xml version="1.0" encoding="UTF-8"?>
<response xmlns="urn:a" xmlns:c="urn:c"><CPT_O><c:broId>C1</c:broId>
<standardizedLocation><location srsName="EPSG::4258"><pos>52 4</pos></location></standardizedLocation>
<deliveredLocation><c:location srsName="EPSG::28992"><c:pos>1000 2000</c:pos></c:location></deliveredLocation>
<deliveredVerticalPosition><c:offset>3.5</c:offset></deliveredVerticalPosition>
<conePenetrometerSurvey>
<c:trajectory><c:predrilledDepth>1.00</c:predrilledDepth></c:trajectory>
<c:conePenetrometer><c:coneSurfaceQuotient>0.75</c:coneSurfaceQuotient></c:conePenetrometer>
<c:dissipationTest><c:disResult><c:values>0,1;1,2</c:values></c:disResult></c:dissipationTest>
<c:conePenetrationTest><c:cptResult><c:values>4,2.5,0.9,-999999,0.03;0.5,0.5,0.1,-999999,0.001;
1,1,0.5,-999999,0.02;2,1.5,-999999,-999999,0.025;3,2,0.7,-999999,-999999;</c:values></c:cptResult></c:conePenetrationTest>
<c:parameters><c:penetrationLength>ja</c:penetrationLength><c:depth>ja</c:depth><c:coneResistance>ja</c:coneResistance>
<c:temperature>nee</c:temperature><c:localFriction>ja</c:localFriction></c:parameters>
</conePenetrometerSurvey></CPT_O></response>
"""

AGS4 = """\
"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GL"
"UNIT","","m","m","m"
"DATA","BH1","500","700","12.5"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"DATA","BH1","3","6","Dense clayey SAND"
"DATA","BH1","0","3","Firm CLAY, with ""pockets"" of sand at 45°"

"GROUP","IVAN"
"HEADING","LOCA_ID","IVAN_DPTH","IVAN_IVAN"
"UNIT","","m","kPa"
"DATA","BH1","1.00","30"
"DATA","BH1","1.00","34"
"DATA","BH1","1.50",">120"

"GROUP","TRIT"
"HEADING","LOCA_ID","SAMP_TOP","SPEC_DPTH","TRIT_CU"
"DATA","BH1","2.00","2.10","55"

"GROUP","SHBG"
"HEADING","LOCA_ID","SAMP_TOP","SPEC_DPTH","SHBG_PCOH","SHBG_PHI"
"DATA","BH1","4.00","","2","33"

"GROUP","ISPT"
"HEADING","LOCA_ID","ISPT_TOP","ISPT_NVAL"
"DATA","BH1","5.00","18"

"GROUP","HORN"
"HEADING","LOCA_ID","HORN_INCL"
"DATA","CP1","30"

"GROUP","SCPT"
"HEADING","LOCA_ID","SCPT_DPTH","SCPT_RES","SCPT_FRES"
"UNIT","","m","MPa","kPa"
"TYPE","ID","2DP","3DP","0DP"
"DATA","CP1","2.00","0.600","15"
"""

AGS3 = """\
"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN","*HOLE_GL","*HOLE_INCL"
"<UNITS>","m","m","m","deg"
"BH1","500","700","12","90"
"<CONT>","","",".5",""
"CP1","","","","30"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC"
"BH1","0","3","Firm CL"
"<CONT>","","","AY, with sand"
"BH1","3","6","Dense clayey SAND"

"**IVAN"
"*HOLE_ID","*IVAN_DPTH","*IVAN_IVAN"
"<UNITS>","m","kN/m2"
"BH1","1.00","30"
"BH1","1.00","34"
"BH1","1.50",">120"

"**TRIG"
"*HOLE_ID","*SAMP_TOP","*SPEC_DPTH","*TRIG_TYPE","*TRIG_CU","*TRIG_COH","*TRIG_PHI"
"BH1","2.00","2.10","UU","55","50","3"
"BH1","4.00","","CD","","2","33"

"**TRIX"
"*HOLE_ID","*SAMP_TOP","*SPEC_DPTH","*?TRIX_CU"
"BH1","2.00","2.10","55"

"**ISPT"
"*HOLE_ID","*ISPT_TOP","*ISPT_NVAL"
"BH1","5.00","18"

"**STCN"
"*HOLE_ID","*STCN_DPTH","*STCN_RES",
"*STCN_FRES"
"<UNITS>","m","MN/m2",
"kN/m2"
"CP1","2.00","0.600","15"
"""

TABLE = "Hole,X,Y,Level,Depth,su,phi\n,m,m,m,m,kPa,deg\nA,5e5,7e5,10,1,20,\nA,5e5,7e5,10,2,,30\nB,5e5,8e5,11,1,9999,\n"


def cone_gef(name, easting, northing, level, depth, qc, fs):
    return (
        f"#GEFID= 1, 1, 0\n#TESTID= {name}\n#XYID= 28992, {easting}, {northing}\n#ZID= 31000, {level}\n"
        "#COLUMNINFO= 1, m, length, 1\n#COLUMNINFO= 2, MPa, tip, 2\n#COLUMNINFO= 3, MPa, sleeve, 3\n#EOH=\n"
    ) + "".join(f"{z:.2f} {tip:.4f} {sleeve:.5f}\n" for z, tip, sleeve in zip(depth, qc, fs, strict=True))
