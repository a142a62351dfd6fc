class: GalaxyWorkflow
inputs: { patients: data, atlas: data, spare: data }
steps:
  decide: { tool_id: t, in: { i: patients } }
  sub:
    when: $(inputs.when)
    in: { x: atlas, when: decide/o }
    run: { class: GalaxyWorkflow, inputs: { x: data }, steps: { index: { tool_id: t, in: { i: x } } } }
