(** The main theorems. Their terms are defined in Calculus.v, and those of workflows in Workflows.v. *)
From Swirl Require Import Soundness Canonical Refutation Paper Specs.

(** * The checker *)

Theorem checker_is_sound A B evidence : check A B evidence = Accepted → verified (system_of A) (system_of B).
Proof. apply check_sound. Qed.

(** * The successor function *)

Theorem successors_are_reductions A event B : (event, B) ∈ successors A → reduces (system_of A) event (system_of B).
Proof. apply successors_sound. Qed.

Theorem reductions_are_successors A event W :
  reduces (system_of A) event W → ∃ B, (event, B) ∈ successors A ∧ alike W (system_of B).
Proof. by apply successors_complete. Qed.

Theorem canonical_form_is_congruent A : alike (system_of (canonical_system A)) (system_of A).
Proof. apply canonical_alike. Qed.

(** * The paper's results hold if each port has one datum and one producer *)

Theorem plain_workflows_are_verified w :
  plain w → verified (system_of (encoding w)) (system_of (optimised (encoding w))).
Proof. apply plain_verified. Qed.

Theorem lemma_1_on_plain_workflows w : plain w → diamond (system_of (encoding w)).
Proof. intros H. apply (plain_verified _ H). Qed.

Theorem theorem_1_on_plain_workflows w :
  plain w → bisimilar (system_of (encoding w)) (system_of (optimised (encoding w))).
Proof. intros H. apply (plain_verified _ H). Qed.

(** The condition can be met. The steps of this workflow are numbered in an order in which they can run. *)
Theorem genomes_is_plain : plain genomes.
Proof. apply (plain_by_levels N.pos). by apply (bool_decide_unpack _); vm_compute. Qed.

(** * They fail otherwise. The systems are those of specs/ *)

Theorem lemma_1_fails_on_race : ¬ diamond (system_of race).
Proof. apply (forks_refute 0). by vm_compute. Qed.

Theorem lemma_1_fails_on_producers_race : ¬ diamond (system_of (encoding producers_race)).
Proof. apply (forks_refute 3). by vm_compute. Qed.

Theorem theorem_1_fails_on_two_data :
  ¬ bisimilar (system_of (encoding two_data)) (system_of (optimised (encoding two_data))).
Proof. apply (steps_refute 10 two_data_steps). by vm_compute. Qed.

Theorem theorem_1_fails_on_two_producers :
  ¬ bisimilar (system_of (encoding two_producers)) (system_of (optimised (encoding two_producers))).
Proof. apply (steps_refute 10 two_producers_steps). by vm_compute. Qed.

Theorem theorem_1_fails_on_signal : ¬ bisimilar (system_of signal) (system_of (optimised signal)).
Proof. apply (steps_refute 10 signal_steps). by vm_compute. Qed.

(** * The encoding and the optimiser are the product's, on the workflows of specs/ and on random ones *)

Theorem samples_agree :
  all samples (λ '(w, encoded, pruned),
    same_spelling (encoding w) encoded && same_spelling (optimised (encoding w)) pruned) = true.
Proof. by vm_compute. Qed.
