(** Searches that refute the diamond property and bisimilarity, for systems that are small enough to run inside Coq. *)
From Swirl Require Export Successors.

Definition some {A} (xs : list A) (test : A → bool) : bool := existsb test xs.

Lemma some_true {A} (xs : list A) test : some xs test = true ↔ ∃ x, x ∈ xs ∧ test x = true.
Proof. unfold some. rewrite existsb_exists. by setoid_rewrite elem_of_list_In. Qed.

(** * The diamond *)

Lemma congruent_count a e f : e ≅ f → count a (actions e) = count a (actions f).
Proof. induction 1; simpl; rewrite ?count_app; simpl; lia. Qed.

Definition differ (A B : gmap name config) : bool :=
  some (fst <$> map_to_list A) (λ l,
    let (c, c') := (system_of A l, system_of B l) in
    bool_decide (data c ≠ data c')
    || some (actions (term c)) (λ a, bool_decide (count a (actions (term c)) ≠ count a (actions (term c'))))).

Lemma differ_true A B : differ A B = true → ¬ alike (system_of A) (system_of B).
Proof.
  intros (l & _ & H)%some_true Halike. destruct (Halike l) as [? E].
  apply orb_true_iff in H as [?%bool_decide_eq_true|(a & _ & Ha%bool_decide_eq_true)%some_true]; [done|].
  by apply Ha, congruent_count.
Qed.

Definition next (A : gmap name config) : list (gmap name config) := snd <$> successors A.

Lemma next_sound A B : B ∈ next A → successor (system_of A) (system_of B).
Proof. intros ([event ?] & -> & ?%successors_sound)%elem_of_list_fmap. by exists event. Qed.

Lemma next_complete A W : successor (system_of A) W → ∃ B, B ∈ next A ∧ alike W (system_of B).
Proof.
  intros [event (B & ? & ?)%(successors_complete A _ _ _ (reflexivity _))]. exists B. split; [|done].
  apply elem_of_list_fmap. by exists (event, B).
Qed.

Definition forks (A : gmap name config) : bool :=
  some (next A) (λ B, some (next A) (λ C, differ B C && all (next B) (λ B', all (next C) (differ B')))).

Fixpoint forks_within (moves : nat) (A : gmap name config) : bool :=
  if forks A then true else match moves with 0 => false | S moves => some (next A) (forks_within moves) end.

Theorem forks_refute moves A : forks_within moves A = true → ¬ diamond (system_of A).
Proof.
  revert A. induction moves as [moves IH] using lt_wf_ind. intros A H Hdiamond.
  assert (forks A = false) as E.
  { apply not_true_iff_false.
    intros (B & HB%next_sound & (C & HC%next_sound & [Hdiffer Hall]%andb_true_iff)%some_true)%some_true.
    destruct (Hdiamond _ _ _ (rtc_refl _ _) HB HC) as
      [|(W & (B' & HB' & EB)%next_complete & (C' & HC' & EC)%next_complete)].
    - by eapply differ_true.
    - rewrite all_true in Hall. specialize (Hall _ HB'). rewrite all_true in Hall.
      apply (differ_true _ _ (Hall _ HC')). by rewrite <- EB. }
  destruct moves; simpl in H; rewrite E in H; [done|]. apply some_true in H as (B & ?%next_sound & H).
  apply (IH moves ltac:(lia) B H). intros W W1 W2 ?. apply Hdiamond. by eapply rtc_l.
Qed.

(** * Bisimilarity *)

(** The system can run these steps in this order, and no others in between. *)
Inductive runs : system → list name → Prop :=
  | runs_none W : runs W []
  | runs_silent W W' steps : communicates W W' → runs W' steps → runs W steps
  | runs_step W s W' steps : reduces W (Run s) W' → runs W' steps → runs W (step_name s :: steps).

Lemma runs_silently W V steps : silently W V → runs V steps → runs W steps.
Proof. induction 1; eauto using runs_silent. Qed.

Lemma simulation_runs R W V steps : simulation R → R W V → runs W steps → runs V steps.
Proof.
  intros Hsimulation HR Hruns. revert V HR.
  induction Hruns as [|W W' steps (d & p & l & m & Hr) _ IH|W s W' steps Hr _ IH]; intros V HR; [constructor|..];
    destruct (Hsimulation _ _ _ _ HR Hr) as (V' & Hanswer & ?).
  - eauto using runs_silently.
  - destruct Hanswer as (V1 & V2 & ? & ? & ?). eauto using runs_silently, runs_step.
Qed.

(** What is left to run after an event, if the event fits. *)
Definition past (event : label) (s : name) (steps : list name) : option (list name) :=
  match event with Run t => if decide (step_name t = s) then Some steps else None | _ => Some (s :: steps) end.

(** Both are false if the fuel runs out. *)
Fixpoint can_run (fuel : nat) (A : gmap name config) (steps : list name) : bool :=
  match steps, fuel with
  | [], _ => true
  | s :: steps, S fuel => some (successors A) (λ '(event, B), from_option (can_run fuel B) false (past event s steps))
  | _, 0 => false
  end.

Fixpoint cannot_run (fuel : nat) (A : gmap name config) (steps : list name) : bool :=
  match steps, fuel with
  | s :: steps, S fuel => all (successors A) (λ '(event, B), from_option (cannot_run fuel B) true (past event s steps))
  | _, _ => false
  end.

Lemma can_run_true fuel A steps : can_run fuel A steps = true → runs (system_of A) steps.
Proof.
  revert A steps. induction fuel as [|fuel IH]; intros A [|s steps]; try done; try by constructor.
  intros ([[t|d p l m] B] & Hr%successors_sound & H)%some_true; simpl in H.
  - case_decide; [subst|done]. eauto using runs_step.
  - eapply runs_silent; [by exists d, p, l, m|auto].
Qed.

Lemma cannot_run_true W steps : runs W steps → ∀ fuel A, alike W (system_of A) → cannot_run fuel A steps ≠ true.
Proof.
  induction 1 as [|W W' steps (d & p & l & m & Hr) _ IH|W s W' steps Hr _ IH]; intros [|fuel] A Halike; try done;
    try (destruct steps; done); destruct (successors_complete _ _ _ _ Halike Hr) as (B & HB & E).
  - destruct steps; [done|]. cbn [cannot_run]. rewrite all_true. intros H. by apply (IH fuel B E), (H _ HB).
  - cbn [cannot_run]. rewrite all_true. intros H. specialize (H _ HB). simpl in H. rewrite decide_True in H by done.
    by apply (IH fuel B E).
Qed.

Theorem steps_refute fuel steps A B :
  can_run fuel A steps && cannot_run fuel B steps || can_run fuel B steps && cannot_run fuel A steps = true →
  ¬ bisimilar (system_of A) (system_of B).
Proof.
  intros H (R & HR & Hforth & Hback).
  apply orb_true_iff in H as [[Hcan%can_run_true Hcannot]%andb_true_iff|[Hcan%can_run_true Hcannot]%andb_true_iff];
    (eapply cannot_run_true; [|reflexivity|exact Hcannot]).
  - by eapply (simulation_runs R).
  - by eapply (simulation_runs (flip R)).
Qed.
