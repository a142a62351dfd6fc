# Example 1 of the paper: three steps on four locations. Its encoding is example-2.swirl.
version: 1
name: Example 1
locations: [ld, l1, l2, l3]
steps:
  - { id: s1, outputs: [p1, p2], locations: [ld] }
  - { id: s2, inputs: [p1], locations: [l1] }
  - { id: s3, inputs: [p2], locations: [l2, l3] }
data:
  - { id: d1, port: p1 }
  - { id: d2, port: p2 }
