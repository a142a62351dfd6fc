(** Booleans, lists, options and pairs become OCaml's own. Numbers and everything else stay as they are in Coq. *)
From Coq Require Extraction ExtrOcamlBasic.
From Swirl Require Import Checker Successors Canonical.

Definition declare (locations : list (name * config)) : gmap name config := list_to_map locations.
Definition declarations (A : gmap name config) : list (name * config) := map_to_list A.

Set Warnings "-extraction-opaque-accessed,-extraction-reserved-identifier".
Extraction "proved.ml" check successors canonical_system finished set_of declare declarations.
