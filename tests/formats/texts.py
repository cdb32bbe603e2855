"""A small file in each format that has no sample."""

REPETITA_GRAPH = """NODES 3
label x y
Oslo 10.7 59.9
Bern 7.4 46.9
Rome 12.5 41.9

EDGES 7
label src dest weight bw delay
e0 0 1 10 100 5
e1 1 0 10 100 5
e2 1 2 10 40 7
e3 2 1 20 40 7
e4 0 1 10 100 5
e5 1 0 10 100 5
e6 2 2 1 1 1
"""

REPETITA_DEMANDS = """DEMANDS 3
label src dest bw
d0 0 2 30
d1 1 1 5
d2 2 0 0
"""

PYNTM = """INTERFACES_TABLE
node_object_name\tremote_node_object_name\tname\tcost\tcapacity\trsvp_enabled
A\tB\tet-0\t10\t100\tTrue
B\tA\tet-0\t10\t100
B\tC\tB-to-C\t10\t50
C\tB\tC-to-B\t30\t50

NODES_TABLE
name\tlon\tlat
A\t5\t50
B

DEMANDS_TABLE
source\tdest\ttraffic\tname
A\tC\t20\t''
C\tA\t10\t''

RSVP_LSP_TABLE
source\tdest\tname
A\tC\tlsp
"""

MAX_FLOW = """c a diamond
p max 4 4
n 1 s
n 4 t
a 1 2 4
a 1 3 2
a 2 4 3
a 3 4 5
"""

MIN_COST = """p min 4 4
n 1 3
n 2 2
n 3 -1
n 4 -4
a 1 3 0 9 1
a 1 4 0 9 5
a 2 3 0 9 1
a 2 4 0 9 2
"""

ZOO_GML = """graph [
  Creator "Topology Zoo Toolset"
  label "Tiny"
  node [ id 0 label "None" ]
  node [ id 1 label "None" Internal 1 ]
  node [ id 2 label "Z&#252;rich" Longitude 8.5 Latitude 47.4 ]
  edge [ source 0 target 1 LinkSpeed "2.5" LinkSpeedUnits "G" LinkSpeedRaw 2500000000.0 ]
  edge [ source 0 target 1 id "e1" LinkLabel "OC-192c" ]
  edge [ source 1 target 2 id "e1" LinkLabel "34/45 Mbit/s" LinkType "T3" ]
  edge [ source 2 target 2 LinkLabel "1 Gbps" ]
]
"""

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key id="c" for="edge" attr.name="Bandwidth" attr.type="double"><default>10</default></key>
  <key id="g" for="node" yfiles.type="nodegraphics"/>
  <graph edgedefault="undirected">
    <node id="n0"><data key="g">
      <y:ShapeNode><y:NodeLabel>007</y:NodeLabel></y:ShapeNode></data></node>
    <node id="n1"/>
    <edge source="n0" target="n1"/>
    <edge id="back" source="n1" target="n0" directed="true"><data key="c">2.5</data></edge>
  </graph>
</graphml>
"""

YAML = """name: ring
spare: &metro {capacity: 10, cost: 2}
links:
  - {source: NO, target: 007, <<: *metro}
  - source: 007
    target: 1.10
    capacity: null
    srlgs: [1e3]
demands:
  - {source: NO, target: 1.10, size: 2.5e0, via: [007]}
"""

JSON = """{
 "nodes": [{"id": "a", "note": "a ] in \\" text"}, {"id": "b"}],
 "links": [
  {"source": "a", "target": "b", "capacity": 1, "srlgs": ["x", "y"]},
  {"source": "b", "target": "a",
   "capacity": 2, "modules": [{"capacity": 1, "cost": 2}]}
 ],
 "demands": [
  {"source": "a", "target": "b", "size": 1, "paths": [["a-b"]], "avoid": {"links": ["b-a"]}}
 ]
}
"""

NODE_LINK = """{"directed": true, "multigraph": true, "graph": {"name": "pair"},
 "nodes": [{"id": 1, "pos": [3, 4], "name": "One"}, {"id": 2, "name": "Two"}],
 "edges": [{"source": 1, "target": 2, "key": 0, "capacity": 5, "weight": 3}]}
"""

TNTP_NETWORK = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 4
<END OF METADATA>

~ \tInit node \tTerm node \tCapacity \tLength \tFree Flow Time \tB\tPower\tToll \tType\t;
\t1\t2\t900\t6\t1\t0.15\t4\t0\t1\t;
\t2\t3\t900\t6\t1\t0.15\t4\t0\t1\t;
\t1\t4\t900\t6\t4\t0.15\t4\t0\t1\t;
\t4\t3\t900\t6\t5\t0.15\t4\t0\t1\t;
"""

TNTP_TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 50.0
<END OF METADATA>

Origin \t1
    1 :      0.0;     2 :      0.0;
    3 :     50.0;
"""
