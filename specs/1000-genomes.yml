# The 1000 Genomes workflow of the paper (section 6 and Appendix B) on ten locations.
# genomes.js makes the same workflow at any size.
version: 1
name: 1000 Genomes (n=10, m=7, a=3, b=2, c=2)
locations: [ld, lSF, lI1, lI2, lI3, lIM, lMO1, lMO2, lF1, lF2]
steps:
  - { id: individuals_1, inputs: [p0_1], outputs: [pI_1], locations: [lI1] }
  - { id: individuals_2, inputs: [p0_2], outputs: [pI_2], locations: [lI2] }
  - { id: individuals_3, inputs: [p0_3], outputs: [pI_3], locations: [lI3] }
  - { id: individuals_4, inputs: [p0_4], outputs: [pI_4], locations: [lI1] }
  - { id: individuals_5, inputs: [p0_5], outputs: [pI_5], locations: [lI2] }
  - { id: individuals_6, inputs: [p0_6], outputs: [pI_6], locations: [lI3] }
  - { id: individuals_7, inputs: [p0_7], outputs: [pI_7], locations: [lI1] }
  - { id: individuals_8, inputs: [p0_8], outputs: [pI_8], locations: [lI2] }
  - { id: individuals_9, inputs: [p0_9], outputs: [pI_9], locations: [lI3] }
  - { id: individuals_10, inputs: [p0_10], outputs: [pI_10], locations: [lI1] }
  - {
      id: individuals_merge,
      inputs: [pI_1, pI_2, pI_3, pI_4, pI_5, pI_6, pI_7, pI_8, pI_9, pI_10],
      outputs: [pIM],
      locations: [lIM],
    }
  - { id: sifting, inputs: [p0_SF], outputs: [pSF], locations: [lSF] }
  - { id: mutations_overlap_1, inputs: [pIM, pSF, pP_1], locations: [lMO1] }
  - { id: mutations_overlap_2, inputs: [pIM, pSF, pP_2], locations: [lMO2] }
  - { id: mutations_overlap_3, inputs: [pIM, pSF, pP_3], locations: [lMO1] }
  - { id: mutations_overlap_4, inputs: [pIM, pSF, pP_4], locations: [lMO2] }
  - { id: mutations_overlap_5, inputs: [pIM, pSF, pP_5], locations: [lMO1] }
  - { id: mutations_overlap_6, inputs: [pIM, pSF, pP_6], locations: [lMO2] }
  - { id: mutations_overlap_7, inputs: [pIM, pSF, pP_7], locations: [lMO1] }
  - { id: frequency_1, inputs: [pIM, pSF, pP_1], locations: [lF1] }
  - { id: frequency_2, inputs: [pIM, pSF, pP_2], locations: [lF2] }
  - { id: frequency_3, inputs: [pIM, pSF, pP_3], locations: [lF1] }
  - { id: frequency_4, inputs: [pIM, pSF, pP_4], locations: [lF2] }
  - { id: frequency_5, inputs: [pIM, pSF, pP_5], locations: [lF1] }
  - { id: frequency_6, inputs: [pIM, pSF, pP_6], locations: [lF2] }
  - { id: frequency_7, inputs: [pIM, pSF, pP_7], locations: [lF1] }
data:
  - { id: d0_1, port: p0_1, locations: [ld] }
  - { id: d0_2, port: p0_2, locations: [ld] }
  - { id: d0_3, port: p0_3, locations: [ld] }
  - { id: d0_4, port: p0_4, locations: [ld] }
  - { id: d0_5, port: p0_5, locations: [ld] }
  - { id: d0_6, port: p0_6, locations: [ld] }
  - { id: d0_7, port: p0_7, locations: [ld] }
  - { id: d0_8, port: p0_8, locations: [ld] }
  - { id: d0_9, port: p0_9, locations: [ld] }
  - { id: d0_10, port: p0_10, locations: [ld] }
  - { id: d0_SF, port: p0_SF, locations: [ld] }
  - { id: dP_1, port: pP_1, locations: [ld] }
  - { id: dP_2, port: pP_2, locations: [ld] }
  - { id: dP_3, port: pP_3, locations: [ld] }
  - { id: dP_4, port: pP_4, locations: [ld] }
  - { id: dP_5, port: pP_5, locations: [ld] }
  - { id: dP_6, port: pP_6, locations: [ld] }
  - { id: dP_7, port: pP_7, locations: [ld] }
  - { id: dI_1, port: pI_1 }
  - { id: dI_2, port: pI_2 }
  - { id: dI_3, port: pI_3 }
  - { id: dI_4, port: pI_4 }
  - { id: dI_5, port: pI_5 }
  - { id: dI_6, port: pI_6 }
  - { id: dI_7, port: pI_7 }
  - { id: dI_8, port: pI_8 }
  - { id: dI_9, port: pI_9 }
  - { id: dI_10, port: pI_10 }
  - { id: dIM, port: pIM }
  - { id: dSF, port: pSF }
