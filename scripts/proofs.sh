#!/usr/bin/env bash
# Checks the proofs, and builds the programs that are extracted from them. Everything is made in proofs/build/.
set -euo pipefail
cd "$(dirname "$0")/.."
for program in coqc ocamlopt make; do
  command -v $program >/dev/null ||
    { echo "$program is missing. On Debian: apt-get install coq libcoq-stdpp ocaml-nox make" >&2; exit 1; }
done
if grep -nwE 'Admitted|admit|Axioms?|Parameters?|Conjecture|Extract' proofs/theories/*.v proofs/programs/*.v; then
  echo "The proofs must assume nothing, and the extraction must replace nothing." >&2
  exit 1
fi

mkdir -p proofs/build
node scripts/coq-specs.js >proofs/build/Specs.new
cd proofs/build
# No checker is left from before if a proof now fails.
rm -f certify states
cmp -s Specs.new Specs.v || cp Specs.new Specs.v
find . -xtype l -delete
ln -sf ../theories/*.v ../programs/* .
coq_makefile -Q . Swirl -o Makefile $(ls ../theories) Specs.v Extract.v >/dev/null
make --silent --jobs="$(nproc)" >/dev/null

theorems=$(sed -n 's/^Theorem \(\w*\).*/\1/p' Main.v)
{ echo "From Swirl Require Import Main."; printf 'Print Assumptions %s.\n' $theorems; } >Assumptions.v
assumptions=$(coqc -Q . Swirl Assumptions.v)
if [[ $assumptions != "$(printf 'Closed under the global context\n%.0s' $theorems)" ]]; then
  printf 'A main theorem rests on an assumption:\n%s\n' "$assumptions" >&2
  exit 1
fi

ocamlopt -w -a -c proved.mli proved.ml
ocamlopt -c scanner.ml reader.ml
for program in certify states; do ocamlopt -o $program proved.cmx scanner.cmx reader.cmx $program.ml; done
echo "Checked $(wc -w <<<"$theorems") theorems, with no assumptions. Built proofs/build/certify and proofs/build/states."
