(** Traces without [+], firing one action at a time. *)
From Swirl Require Export Moves.

Fixpoint actions (e : trace) : list action :=
  match e with Nil => [] | Act a => [a] | Seq e f | Par e f | Choice e f => actions e ++ actions f end.

Fixpoint count (a : action) (xs : list action) : nat :=
  match xs with [] => 0 | b :: xs => (if decide (a = b) then 1 else 0) + count a xs end.

Lemma count_app a xs ys : count a (xs ++ ys) = count a xs + count a ys.
Proof. induction xs; simpl; lia. Qed.

Lemma count_elem a xs : a ∈ xs ↔ 0 < count a xs.
Proof. induction xs; simpl; [rewrite elem_of_nil|rewrite elem_of_cons; case_decide]; naive_solver lia. Qed.

Lemma count_absent a xs : a ∉ xs → count a xs = 0.
Proof. rewrite count_elem. lia. Qed.

Lemma count_distinct a xs : NoDup xs → a ∈ xs → count a xs = 1.
Proof.
  induction 1 as [|b xs ?? IH]; [set_solver|]. simpl. case_decide; [subst; by rewrite count_absent|set_solver].
Qed.

Fixpoint choice_free (e : trace) : Prop :=
  match e with Nil | Act _ => True | Seq e f | Par e f => choice_free e ∧ choice_free f | Choice _ _ => False end.

(** Some [a] comes after some [b] in a sequence. *)
Fixpoint waits (e : trace) (a b : action) : Prop :=
  match e with
  | Seq e f => waits e a b ∨ waits f a b ∨ (a ∈ actions f ∧ b ∈ actions e)
  | Par e f => waits e a b ∨ waits f a b
  | _ => False
  end.

(** The actions on the right of a [.]. *)
Fixpoint later (e : trace) : list action :=
  match e with Seq e f => later e ++ actions f | Par e f => later e ++ later f | _ => [] end.

(** Equal actions become active at the same moment. *)
Fixpoint together (e : trace) : Prop :=
  match e with
  | Seq e f => together e ∧ together f ∧ actions e ## actions f
  | Par e f => together e ∧ together f ∧ later e ## actions f ∧ actions e ## later f
  | _ => True
  end.

Lemma waits_actions e a b : waits e a b → a ∈ actions e ∧ b ∈ actions e.
Proof. induction e; simpl; set_solver. Qed.

Lemma finished_actions e : finished e = true → actions e = [].
Proof. induction e; simpl; try done; intros [??]%andb_true_iff; by rewrite IHe1, IHe2. Qed.

Lemma actions_finished e : choice_free e → actions e = [] → finished e = true.
Proof. induction e; simpl; try done; intros [??] [??]%app_eq_nil; by rewrite IHe1, IHe2. Qed.

(** * Erasing: firing does it, and so does the optimiser *)

Inductive erased : trace → trace → Prop :=
  | erased_nil : erased Nil Nil
  | erased_kept a : erased (Act a) (Act a)
  | erased_action a : erased (Act a) Nil
  | erased_seq e f e' f' : erased e e' → erased f f' → erased (Seq e f) (Seq e' f')
  | erased_par e f e' f' : erased e e' → erased f f' → erased (Par e f) (Par e' f').
#[export] Hint Constructors erased : core.

Lemma erased_refl e : choice_free e → erased e e.
Proof. induction e; naive_solver. Qed.

Lemma erased_choice_free e e' : erased e e' → choice_free e'.
Proof. by induction 1. Qed.

Lemma erased_actions e e' : erased e e' → actions e' ⊆ actions e.
Proof. induction 1; simpl; set_solver. Qed.

Lemma erased_count a e e' : erased e e' → count a (actions e') ≤ count a (actions e).
Proof. induction 1; simpl; rewrite ?count_app; lia. Qed.

Lemma erased_later e e' : erased e e' → later e' ⊆ later e.
Proof. induction 1 as [| | |????? ? ?%erased_actions|]; simpl; set_solver. Qed.

Lemma erased_waits e e' a b : erased e e' → waits e' a b → waits e a b.
Proof. induction 1 as [| | |???? ?%erased_actions ? ?%erased_actions|]; simpl; set_solver. Qed.

Lemma erased_together e e' : erased e e' → together e → together e'.
Proof.
  induction 1 as [| | |???? He ? Hf|???? He ? Hf]; simpl; try done;
    pose proof (erased_actions _ _ He); pose proof (erased_actions _ _ Hf);
    pose proof (erased_later _ _ He); pose proof (erased_later _ _ Hf); set_solver.
Qed.

Lemma performs_erased e xs e' : performs e xs e' → choice_free e → erased e e'.
Proof. induction 1; simpl; intuition eauto using erased_refl. Qed.

Lemma takes_erased e xs e' : takes e xs e' → choice_free e → erased e e'.
Proof. destruct xs; [intros ->; apply erased_refl|apply performs_erased]. Qed.

(** * One action *)

Inductive fire : trace → action → trace → Prop :=
  | fire_action a : fire (Act a) a Nil
  | fire_par_left e f a e' : fire e a e' → fire (Par e f) a (Par e' f)
  | fire_par_right e f a f' : fire f a f' → fire (Par e f) a (Par e f')
  | fire_seq_left e f a e' : fire e a e' → fire (Seq e f) a (Seq e' f)
  | fire_seq_right e f a f' : finished e = true → fire f a f' → fire (Seq e f) a (Seq e f').
#[export] Hint Constructors fire : core.

Lemma fire_performs e a e' : fire e a e' → performs e [a] e'.
Proof. induction 1; eauto. Qed.

Lemma fire_count e a e' b : fire e a e' → count b (actions e) = count b [a] + count b (actions e').
Proof. induction 1; simpl in *; rewrite ?count_app; lia. Qed.

Lemma fire_occurs e a e' : fire e a e' → a ∈ actions e.
Proof. induction 1; simpl; set_solver. Qed.

Lemma fire_unfinished e a e' : fire e a e' → finished e = true → False.
Proof. intros ?%fire_performs%performs_unfinished. congruence. Qed.

Lemma fire_erased e a e' : fire e a e' → choice_free e → erased e e'.
Proof. eauto using performs_erased, fire_performs. Qed.

Lemma fire_commutes e a b e1 e2 :
  fire e a e1 → fire e b e2 → (a = b ∧ e1 = e2) ∨ ∃ e3, fire e1 b e3 ∧ fire e2 a e3.
Proof.
  intros H1. revert e2. induction H1; intros e2 H2; invert H2; eauto 6;
    try (exfalso; by eauto using fire_unfinished);
    (edestruct IHfire as [[-> ->]|(?&?&?)]; [done|by left|eauto 6]).
Qed.

Lemma fire_or_wait e a : choice_free e → a ∈ actions e → (∃ e', fire e a e') ∨ ∃ b, waits e a b.
Proof.
  induction e as [|b|e IHe f IHf|e IHe f IHf|]; simpl; try done.
  - set_solver.
  - intros _ ->%elem_of_list_singleton. eauto.
  - intros [He Hf] [Ha|Ha]%elem_of_app; [destruct (IHe He Ha) as [[]|[]]; eauto|].
    destruct (actions e) as [|b] eqn:E; [|right; exists b; set_solver].
    destruct (IHf Hf Ha) as [[]|[]]; eauto using actions_finished.
  - intros [He Hf] [Ha|Ha]%elem_of_app; [destruct (IHe He Ha) as [[]|[]]|destruct (IHf Hf Ha) as [[]|[]]]; eauto.
Qed.

Lemma waits_later e a b : waits e a b → a ∈ later e.
Proof. induction e; simpl; try done; [|set_solver]. intros [?|[?%waits_actions|?]]; set_solver. Qed.

Lemma fire_early e a : choice_free e → a ∈ actions e → a ∉ later e → ∃ e', fire e a e'.
Proof. intros Hc Ha ?. by destruct (fire_or_wait _ _ Hc Ha) as [|[? ?%waits_later]]. Qed.

Lemma fire_again e a e' : fire e a e' → choice_free e → together e → a ∈ actions e' → ∃ e'', fire e' a e''.
Proof.
  induction 1 as [|e f a e' H IH|e f a f' H IH|e f a e' H IH|e f a f' Hd H IH]; simpl; [set_solver|..];
    apply fire_occurs in H; intros [] Ht [Ha|Ha]%elem_of_app.
  - destruct IH; naive_solver.
  - destruct (fire_early f a); eauto. set_solver.
  - destruct (fire_early e a); eauto. set_solver.
  - destruct IH; naive_solver.
  - destruct IH; naive_solver.
  - set_solver.
  - set_solver.
  - destruct IH; naive_solver.
Qed.

(** * Several actions, in turn *)

Inductive chain : trace → list action → trace → Prop :=
  | chain_nil e : chain e [] e
  | chain_cons e a e' xs e'' : fire e a e' → chain e' xs e'' → chain e (a :: xs) e''.
#[export] Hint Constructors chain : core.

Lemma chain_one e a e' : chain e [a] e' → fire e a e'.
Proof. intros H. invert H. by match goal with H : chain _ [] _ |- _ => invert H end. Qed.

Lemma chain_count e xs e' b : chain e xs e' → count b (actions e) = count b xs + count b (actions e').
Proof. induction 1 as [|????? H]; [done|]. rewrite (fire_count _ _ _ b H). simpl. lia. Qed.

Lemma takes_chain e xs e' : takes e xs e' → choice_free e → chain e xs e'.
Proof.
  destruct xs as [|x xs]; [by intros ->|]. simpl. generalize (x :: xs). clear. intros xs.
  assert (∀ wrap, (∀ e a e', fire e a e' → fire (wrap e) a (wrap e')) →
    ∀ e xs e', chain e xs e' → chain (wrap e) xs (wrap e')) as Hlift by (induction 2; eauto).
  induction 1 as [|? f| |? f| | | |??????? IH1 ? IH2|??????? IH1 ? IH2]; simpl; try done; eauto; intros [He Hf].
  - apply (Hlift (λ e, Par e f)); auto.
  - apply (Hlift (Par e)); auto.
  - apply (Hlift (λ e, Seq e f)); auto.
  - apply (Hlift (Seq e)); auto.
  - apply IH1, chain_one in He. apply IH2, chain_one in Hf. eauto.
  - apply IH1, chain_one in He. apply IH2, chain_one in Hf. eauto 6.
Qed.

Lemma fire_twice e a e1 b e2 : fire e a e1 → fire e1 b e2 → ¬ waits e b a → performs e [a; b] e2.
Proof.
  intros H1. revert e2. induction H1; intros e2 H2 Hw; invert H2; simpl in Hw; eauto 6 using fire_performs.
  - destruct Hw. eauto 6 using fire_occurs.
  - exfalso. eauto using fire_unfinished.
  - apply do_seq_right; [done|]. apply IHfire; tauto.
Qed.

Lemma chain_takes e event l e' :
  chain e (parts event l) e' → (∀ a b, a ∈ parts event l → b ∈ parts event l → ¬ waits e a b) →
    takes e (parts event l) e'.
Proof.
  destruct event; simpl; repeat case_decide; simpl; intros Hc Hw;
    repeat match goal with H : chain _ _ _ |- _ => invert H end; eauto using fire_performs.
  eapply fire_twice; [done..|]. apply Hw; set_solver.
Qed.

(** If an action could fire, it still can after others, as long as they leave a copy of it. *)
Lemma chain_strip e a e1 ys e2 :
  fire e a e1 → chain e ys e2 → choice_free e → together e → count a ys < count a (actions e) →
  NoDup ys → ∃ e3, chain e1 ys e3 ∧ fire e2 a e3.
Proof.
  intros Ha Hc. revert e1 Ha. induction Hc as [|e b e' ys e2 Hb Hc IH]; intros e1 Ha Hfree Ht Hcount Hys; [by eauto|].
  pose proof (fire_count _ _ _ a Hb) as E. pose proof (fire_erased _ _ _ Hb Hfree). invert Hys. simpl in *.
  assert (∃ g, fire e1 b g ∧ fire e' a g) as (g & ? & Hg).
  { destruct (fire_commutes _ _ _ _ _ Ha Hb) as [[-> ->]|]; [|done].
    destruct (fire_again _ _ _ Hb); eauto. apply count_elem. lia. }
  destruct (IH g) as (? & ? & ?); eauto using erased_choice_free, erased_together. lia.
Qed.

Lemma chain_square e xs e1 ys e2 :
  chain e xs e1 → chain e ys e2 → choice_free e → together e → NoDup ys →
  (∀ a, count a xs + count a ys ≤ count a (actions e)) → ∃ e3, chain e1 ys e3 ∧ chain e2 xs e3.
Proof.
  intros Hx. revert e2. induction Hx as [|e a e' xs e1 Ha Hx IH]; intros e2 Hy Hfree Ht Hys Hcount; [by eauto|].
  destruct (chain_strip _ _ _ _ _ Ha Hy) as (g & ? & ?); auto.
  { specialize (Hcount a). simpl in Hcount. case_decide; [lia|done]. }
  pose proof (fire_erased _ _ _ Ha Hfree).
  destruct (IH g) as (? & ? & ?); eauto using erased_choice_free, erased_together.
  intros b. specialize (Hcount b). rewrite (fire_count _ _ _ b Ha) in Hcount. simpl in *. lia.
Qed.

Lemma chain_unique e xs e1 e2 :
  chain e xs e1 → chain e xs e2 → (∀ a, a ∈ xs → count a (actions e) ≤ 1) → e1 = e2.
Proof.
  induction 1 as [|e a e' xs e1 Ha Hx IH]; intros H2 Hcount; invert H2; [done|].
  match goal with H : fire e a _ |- _ => destruct (fire_commutes _ _ _ _ _ Ha H) as [[_ <-]|(? & Hagain & _)] end.
  - apply IH; [done|]. intros b ?. specialize (Hcount b ltac:(by right)). rewrite (fire_count _ _ _ b Ha) in Hcount.
    lia.
  - apply fire_occurs, count_elem in Hagain. specialize (Hcount a ltac:(left)).
    rewrite (fire_count _ _ _ a Ha) in Hcount. simpl in Hcount. case_decide; [lia|done].
Qed.

Lemma chain_exists e xs :
  choice_free e → together e → NoDup xs → (∀ a, a ∈ xs → ∃ e', fire e a e') → ∃ e', chain e xs e'.
Proof.
  intros Hfree Ht. induction 1 as [|a xs Ha Hxs IH]; intros Hall; [by eauto|].
  destruct IH as [e2 Hc]; [set_solver|]. destruct (Hall a ltac:(left)) as [e1 H1].
  destruct (chain_strip _ _ _ _ _ H1 Hc) as (? & ? & _); eauto.
  rewrite count_absent by done. by eapply count_elem, fire_occurs.
Qed.
