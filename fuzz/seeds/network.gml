Creator "x"
graph [ directed 1
 node [ id 1 label "a &quot;[#" p 0.9 ]
 node [ id 2 graphics [ x 1.5 ] ]
 edge [ source 1 target 2 lambda 1e-3 mu 1 ]
]
