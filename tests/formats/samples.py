"""One small file of each format, with its optimal cost."""

XCSP3 = """<instance format="XCSP3" type="COP">
  <variables>
    <array id="x" size="[2][2]"> <domain for="x[0][]"> 0..2 </domain> <domain for="others"> 1 3 </domain> </array>
    <var id="c" type="symbolic"> red green </var> <var id="d" as="c"/>
  </variables>
  <constraints>
    <allDifferent id="apart"> x[][] </allDifferent>
    <block class="strong"> <intension note="alike"> eq(c,d,green) </intension> </block>
    <group class="weak"> <intension> lt(%0,%1) </intension> <args> x[0][] </args> <args> x[1][0] x[0][1] </args> </group>
    <extension> <list> x[0][0] c </list> <conflicts> (2,*)(1,red) </conflicts> </extension>
    <sum> <list> x[1][] </list> <coeffs> 1x2 </coeffs> <condition> (in,3..5) </condition> </sum>
  </constraints>
  <objectives combination="lexico">
    <maximize type="sum"> x[0][] </maximize> <minimize> sub(x[1][0],x[1][1]) </minimize>
  </objectives>
</instance>
"""
XCSP2 = """<instance><presentation format="odd"/>
<domains nbDomains="7"><domain name="D">1..3</domain></domains>
<variables><variable name="A" domain="D"/><variable name="B" domain="D"/><variable name="C" domain="D"/></variables>
<relations>
  <relation name="none" arity="2" semantics="conflicts" nbTuples="4"></relation>
  <relation name="pay" arity="2" semantics="soft" defaultCost="5">2: 1 2|2 1|0: 3 3|9: 1 3</relation>
</relations>
<predicates><predicate name="less"><parameters>int X int Y</parameters>
  <expression><functional>lt(X,add(Y,0))</functional></expression></predicate></predicates>
<constraints maximalCost="9" initialCost="1">
  <constraint name="c0" scope="A B" reference="none"/>
  <constraint name="c1" scope="A B" reference="pay"/>
  <constraint name="c2" scope="A B C" reference="global:ALLDIFFERENT"/>
  <constraint name="c3" scope="A C" reference="less"><parameters>A C</parameters></constraint>
  <constraint name="c4" scope="A B" reference="global:weightedSum">
    <parameters>[ {2 A} {/var B /coef 1} ] <eq/> 5</parameters></constraint>
  <constraint name="c5" scope="A B C" reference="global:Element"><parameters>A [ 7 C B ] 3</parameters></constraint>
  <constraint name="c6" scope="A B" reference="global:cumulative">
    <parameters>[ {A 1 <nil/> 1} {<nil/> 1 B 1} ] 1</parameters></constraint>
</constraints></instance>
"""
SAMPLES = {
    "xcsp3": (XCSP3, (0, 0, 0, -2, -2)),
    "xcsp2": (XCSP2, (3,)),
    "cnf": ("c plain\np cnf 3 3\n1 -2\n 0 2 0\n-3 0\n%\n0\n", ()),
    "old wcnf": ("p wcnf 3 5 10\n10 -1 -2 0\n12 3 0\n4 1 0\n3 2 0\n3 -3 0\n", (6,)),
    "new wcnf": ("c since 2022\nh -1 -2 0\n8 1 0\n8 2 0\n0 3 0\n3 -1 0\n2 0\n", (8, 0, 2)),
    "mcnf": ("h 1 2 0\no1 3 -1 0\no1 3 -2 0\no2 1 1 0\no2 2 2 0\n", (3, 1)),
    "opb": ("* #variable= 3 #constraint= 2\nmin: +2 x1 +1 ~x2 ;\nmax: 1 x3 -3 x1 x2;\n+1 x1 +1 x3 >= 1 ;\n+1 x2\n+1 x3 = 1;\n", (1, -1)),
    "wbo": ("soft: 6 ;\n[2] +1 x1 >= 1 ;\n[3] +1 ~x1 >= 1 ;\n", (2,)),
    "wcsp": ("tiny 2 3 4 10\n2 3\n0 1 0\n1 0 0 1\n0 4\n-2 0 1 3 2\n1 1 10\n1 2 2\n2 0 1 0 -1\n", (5,)),
}  # fmt: skip
