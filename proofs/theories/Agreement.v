(** Two orderly systems with the same steps, causes and outcome have all the properties that [verified] lists. *)
From Swirl Require Export Progress.

Lemma reachable_orderly P X A V :
  orderly P X A → reachable A V → ∃ Y W, alike V W ∧ orderly P Y W ∧ ∀ l d, outcome P W l d ↔ outcome P A l d.
Proof.
  intros Ho. revert V. apply rtc_ind_r; [by exists X, A|].
  intros V V' _ [event Hr] (Y & W & Halike & HoW & Houtcome).
  destruct (reduces_moves _ _ _ _ Hr Halike) as (rest & Hm & ?).
  eexists _, _. split; [done|]. split; [by apply move_orderly|]. intros l d. by rewrite move_outcome.
Qed.

Lemma normal_done P X V W : orderly P X W → alike V W → normal V → ∀ l, left_on W l = [].
Proof.
  intros Ho Halike Hnormal. destruct (all_done_or_moves _ _ _ Ho) as [|(event & rest & Hm)]; [done|].
  edestruct Hnormal. exists event. by apply alike_moves_reduces.
Qed.

Theorem orderly_deadlock_free P X A : orderly P X A → deadlock_free A.
Proof.
  intros Ho V Hr Hnormal l. destruct (reachable_orderly _ _ _ _ Ho Hr) as (Y & W & Halike & HoW & _).
  destruct (Halike l) as [_ ->]. apply finished_nil, actions_finished; [apply HoW|by eapply normal_done].
Qed.

Theorem orderly_diamond P X A : orderly P X A → diamond A.
Proof.
  intros Ho V V1 V2 Hr [event1 H1] [event2 H2].
  destruct (reachable_orderly _ _ _ _ Ho Hr) as (Y & W & Halike & HoW & _).
  destruct (reduces_moves _ _ _ _ H1 Halike) as (rest1 & Hm1 & E1),
    (reduces_moves _ _ _ _ H2 Halike) as (rest2 & Hm2 & E2).
  destruct (moves_diamond _ _ _ _ _ _ _ HoW Hm1 Hm2) as [|(rest & M1 & M2)]; [left; by rewrite E1, E2|right].
  eexists. split; [exists event2; by apply (alike_moves_reduces _ _ _ _ E1 M1)|].
  exists event1. eapply Congr; [done|by apply moves_reduces|]. intros l. split; [set_solver|done].
Qed.

Lemma orderly_ends P X A : orderly P X A → ∃ V, reachable A V ∧ normal V.
Proof.
  revert X A. apply (orderly_induction P (λ _ A, ∃ V, reachable A V ∧ normal V)). intros X W Ho IH.
  destruct (all_done_or_moves _ _ _ Ho) as [Hdone|(event & rest & Hm)].
  - exists W. split; [apply rtc_refl|]. intros V [event Hr].
    destruct (reduces_moves _ _ _ W Hr) as (rest & Hm & _); [done|]. destruct (moves_somewhere _ _ _ Hm) as (l & a & ?).
    apply (not_elem_of_nil a). rewrite <- (Hdone l). apply (move_left _ _ _ _ _ Ho Hm). by left.
  - destruct (IH _ _ Hm) as (V & ? & ?). exists V. split; [|done]. eapply rtc_l; [|done]. exists event.
    by apply moves_reduces.
Qed.

Lemma orderly_ending P X A held : orderly P X A → can_end_with A held ↔ ∀ l d, d ∈ held l ↔ outcome P A l d.
Proof.
  intros Ho. assert (∀ V, reachable A V → normal V → ∀ l d, d ∈ data (V l) ↔ outcome P A l d) as Hend.
  { intros V Hr Hnormal l d. destruct (reachable_orderly _ _ _ _ Ho Hr) as (Y & W & Halike & HoW & <-).
    unfold outcome. rewrite (normal_done _ _ _ _ HoW Halike Hnormal). destruct (Halike l) as [-> _]. set_solver. }
  split.
  - intros (V & ? & ? & E) l d. rewrite <- E. auto.
  - intros Hheld. destruct (orderly_ends _ _ _ Ho) as (V & ? & ?). exists V. do 2 (split; [done|]).
    intros l. apply set_eq. intros d. rewrite Hheld. auto.
Qed.

(** The same steps are left, and they have the same causes. *)
Definition in_step (P Q : plan) (A B : system) : Prop :=
  (∀ s, pending A s ↔ pending B s) ∧ ∀ s, pending A s → step_causes P (step_name s) = step_causes Q (step_name s).

Definition matched (V U : system) : Prop :=
  ∃ P Q X A B, alike V A ∧ alike U B ∧ orderly P X A ∧ orderly Q X B ∧ in_step P Q A B.

Lemma matched_symmetric V U : matched V U → matched U V.
Proof.
  intros (P & Q & X & A & B & ? & ? & ? & ? & Hpending & Hcauses). exists Q, P, X, B, A. do 4 (split; [done|]).
  split; [done|]. intros s ?%Hpending. symmetry. auto.
Qed.

Lemma matched_simulation : simulation matched.
Proof.
  intros V U event V' (P & Q & X & A & B & HV & HU & HoA & HoB & Hpending & Hcauses) Hr.
  destruct (reduces_moves _ _ _ _ Hr HV) as (rest & Hm & HV').
  pose proof (move_orderly _ _ _ _ _ HoA Hm) as HoA'. pose proof (move_pending _ _ _ _ _ HoA Hm) as HpA.
  destruct event as [s|d p l m].
  - pose proof (move_was_pending _ _ _ _ _ HoA Hm s eq_refl) as Hs.
    destruct (step_becomes_enabled _ _ _ HoB s U) as (U1 & B1 & rest1 & ? & ? & HoB1 & Hsame & Hm1);
      [by apply Hpending|rewrite <- Hcauses by done; apply (move_causes _ _ _ _ _ HoA Hm)|done|].
    exists (advance B1 (Run s) rest1). split.
    + eexists U1, _. split; [done|]. split; [by apply alike_moves_reduces|apply rtc_refl].
    + eexists P, Q, _, _, _. split; [done|]. split; [reflexivity|]. split; [done|]. split; [by apply move_orderly|].
      split; [|intros t [??]%HpA; auto]. intros t. by rewrite HpA, (move_pending _ _ _ _ _ HoB1 Hm1), Hsame, Hpending.
  - exists U. split; [apply rtc_refl|]. simpl in HoA'. rewrite (right_id_L ∅ (∪)) in HoA'.
    eexists P, Q, X, _, B. do 4 (split; [done|]). split; intros t; rewrite HpA; naive_solver.
Qed.

Theorem orderly_verified P Q A B :
  orderly P ∅ A → orderly Q ∅ B → in_step P Q A B → (∀ l d, outcome P A l d ↔ outcome Q B l d) → verified A B.
Proof.
  intros HoA HoB Hstep Houtcome.
  do 2 (split; [by eapply orderly_deadlock_free|]). do 2 (split; [by eapply orderly_diamond|]). split.
  - exists matched. split; [by exists P, Q, ∅, A, B|]. split; [apply matched_simulation|].
    intros V U event V' Hmatched%matched_symmetric Hr.
    destruct (matched_simulation _ _ _ _ Hmatched Hr) as (U' & ? & ?%matched_symmetric). eauto.
  - intros held. rewrite (orderly_ending _ _ _ _ HoA), (orderly_ending _ _ _ _ HoB). by setoid_rewrite Houtcome.
Qed.
