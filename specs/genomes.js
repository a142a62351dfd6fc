/**
 * The paper's 1000 Genomes workflow (Appendix B) as an instance: n individuals steps on a locations, and m
 * mutations_overlap and m frequency steps on b and c locations, dealt round-robin.
 */
export function genomes(n, m, a, b, c) {
  const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));
  const dealt = (prefix, index, count) => [`${prefix}${((index - 1) % count) + 1}`];
  const input = (name) => ({ id: `d${name}`, port: `p${name}`, locations: ["ld"] });
  const output = (name) => ({ id: `d${name}`, port: `p${name}` });
  const analyses = (step, prefix, count) =>
    upTo(m, (h) => ({
      id: `${step}_${h}`,
      inputs: ["pIM", "pSF", `pP_${h}`],
      outputs: [],
      locations: dealt(prefix, h, count),
    }));
  const places = [
    "ld",
    "lSF",
    ...upTo(a, (j) => `lI${j}`),
    "lIM",
    ...upTo(b, (t) => `lMO${t}`),
    ...upTo(c, (k) => `lF${k}`),
  ];
  return {
    name: `1000 Genomes (n=${n}, m=${m}, a=${a}, b=${b}, c=${c})`,
    locations: places.map((id) => ({ id })),
    steps: [
      ...upTo(n, (i) => ({
        id: `individuals_${i}`,
        inputs: [`p0_${i}`],
        outputs: [`pI_${i}`],
        locations: dealt("lI", i, a),
      })),
      { id: "individuals_merge", inputs: upTo(n, (i) => `pI_${i}`), outputs: ["pIM"], locations: ["lIM"] },
      { id: "sifting", inputs: ["p0_SF"], outputs: ["pSF"], locations: ["lSF"] },
      ...analyses("mutations_overlap", "lMO", b),
      ...analyses("frequency", "lF", c),
    ],
    data: [
      ...upTo(n, (i) => input(`0_${i}`)),
      input("0_SF"),
      ...upTo(m, (h) => input(`P_${h}`)),
      ...upTo(n, (i) => output(`I_${i}`)),
      output("IM"),
      output("SF"),
    ],
  };
}
