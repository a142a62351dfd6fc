# The study again, after an edit: a new step draws charts, and the report is written in the cloud.
version: 1
locations: [hospital, cloud1, cloud2]
steps:
  - { id: clean, inputs: [records], outputs: [cleaned], locations: [hospital] }
  - { id: anonymise, inputs: [cleaned], outputs: [anonymous], locations: [hospital] }
  - { id: summarise, inputs: [cleaned], outputs: [summary], locations: [hospital] }
  - { id: chart, inputs: [summary], outputs: [charts], locations: [hospital] }
  - { id: train, inputs: [anonymous], outputs: [model], locations: [hospital] }
  - { id: report, inputs: [model, charts], outputs: [paper], locations: [cloud2] }
data:
  - { id: patients, port: records, locations: [hospital] }
  - { id: cleaned, port: cleaned }
  - { id: anonymous, port: anonymous }
  - { id: summary, port: summary }
  - { id: charts, port: charts }
  - { id: model, port: model }
  - { id: paper, port: paper }
