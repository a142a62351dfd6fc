(** The rules without congruence: [moves] follows the shape of a term, and is [reduces] up to congruence. *)
From Swirl Require Export Calculus.

#[export] Instance step_eq_dec : EqDecision step.
Proof.
  refine (λ s t, cast_if
    (decide (step_name s = step_name t ∧ inputs s = inputs t ∧ outputs s = outputs t ∧ mapping s = mapping t)));
    abstract (destruct s, t; naive_solver).
Defined.
#[export] Instance action_eq_dec : EqDecision action.
Proof.
  refine (λ a b, match a, b with
    | exec s, exec t => cast_if (decide (s = t))
    | send d p l m, send d' p' l' m' => cast_if (decide (d = d' ∧ p = p' ∧ l = l' ∧ m = m'))
    | recv p l m, recv p' l' m' => cast_if (decide (p = p' ∧ l = l' ∧ m = m'))
    | _, _ => right _
    end); abstract naive_solver.
Defined.
#[export] Instance label_eq_dec : EqDecision label.
Proof.
  refine (λ g h, match g, h with
    | Run s, Run t => cast_if (decide (s = t))
    | Transfer d p l m, Transfer d' p' l' m' => cast_if (decide (d = d' ∧ p = p' ∧ l = l' ∧ m = m'))
    | _, _ => right _
    end); abstract naive_solver.
Defined.

#[export] Instance congruent_equivalence : Equivalence congruent.
Proof. split; [exact congruent_refl | exact congruent_sym | exact congruent_trans]. Qed.
#[export] Instance seq_proper : Proper (congruent ==> congruent ==> congruent) Seq.
Proof. repeat intro. by apply in_seq. Qed.
#[export] Instance par_proper : Proper (congruent ==> congruent ==> congruent) Par.
Proof. repeat intro. by apply in_par. Qed.
#[export] Instance choice_proper : Proper (congruent ==> congruent ==> congruent) Choice.
Proof. repeat intro. by apply in_choice. Qed.
#[export] Instance alike_equivalence : Equivalence alike.
Proof.
  split.
  - by intros W l.
  - intros W V H l. by destruct (H l).
  - intros W V U H1 H2 l. destruct (H1 l), (H2 l). split; by etrans.
Qed.

Ltac invert H := inversion H; subst; clear H.

Lemma finite_choice {A} (P : name → A → Prop) (places : list name) (elsewhere : name → A) :
  (∀ l, l ∈ places → ∃ x, P l x) → (∀ l, l ∉ places → P l (elsewhere l)) → ∃ f, ∀ l, P l (f l).
Proof.
  revert elsewhere. induction places as [|k places IH]; intros other Hin Hout.
  - exists other. set_solver.
  - destruct (Hin k) as [x Hx]; [set_solver|].
    apply (IH (λ l, if decide (l = k) then x else other l)); [set_solver|].
    intros l Hl. case_decide; set_solver.
Qed.

(** * Traces *)

Fixpoint finished (e : trace) : bool :=
  match e with
  | Nil => true
  | Seq e f | Par e f => finished e && finished f
  | Act _ | Choice _ _ => false
  end.

Lemma finished_nil e : finished e = true → e ≅ Nil.
Proof.
  induction e; simpl; try done; intros [??]%andb_true_iff; rewrite IHe1, IHe2 by done; constructor.
Qed.

Lemma finished_congruent e f : e ≅ f → finished e = finished f.
Proof.
  induction 1; simpl; try congruence; auto using andb_true_r, andb_comm, eq_sym, andb_assoc.
Qed.

Inductive performs : trace → list action → trace → Prop :=
  | do_action a : performs (Act a) [a] Nil
  | do_par_left e f xs e' : performs e xs e' → performs (Par e f) xs (Par e' f)
  | do_par_right e f xs f' : performs f xs f' → performs (Par e f) xs (Par e f')
  | do_seq_left e f xs e' : performs e xs e' → performs (Seq e f) xs (Seq e' f)
  | do_seq_right e f xs f' : finished e = true → performs f xs f' → performs (Seq e f) xs (Seq e f')
  | do_choice_left e f xs e' : performs e xs e' → performs (Choice e f) xs e'
  | do_choice_right e f xs f' : performs f xs f' → performs (Choice e f) xs f'
  | do_both e f a b e' f' : performs e [a] e' → performs f [b] f' → performs (Par e f) [a; b] (Par e' f')
  | do_crossed e f a b e' f' : performs e [b] e' → performs f [a] f' → performs (Par e f) [a; b] (Par e' f').
#[export] Hint Constructors performs : core.

Lemma performs_unfinished e xs e' : performs e xs e' → finished e = false.
Proof. induction 1; simpl; rewrite ?andb_false_iff; auto. Qed.

Definition follows (e f : trace) : Prop := ∀ xs e', performs e xs e' → ∃ f', performs f xs f' ∧ e' ≅ f'.

Lemma congruent_follows e f : e ≅ f → follows e f ∧ follows f e.
Proof.
  assert (∀ e f g, Seq e (Seq f g) ≅ Seq (Seq e f) g) by (intros; symmetry; constructor).
  assert (∀ e f g, Par e (Par f g) ≅ Par (Par e f) g) by (intros; symmetry; constructor).
  assert (∀ e, e ≅ Par e Nil ∧ e ≅ Seq Nil e ∧ e ≅ Seq e Nil) as Hunits by (repeat split; symmetry; constructor).
  unfold follows. induction 1 as
    [e|e|e| | | | | |? ? ? ? He [] Hf []|? ? ? ? He [] Hf []|? ? ? ? He [] Hf []| |? ? ? []|].
  1-3: split; intros xs e' Hp; [|destruct (Hunits e') as (?&?&?); eauto];
    invert Hp; try match goal with H : performs Nil _ _ |- _ => invert H end; eauto using congruent.
  1-2: split; intros xs e' Hp; invert Hp; eauto 6 using par_commutes, congruent_refl.
  1-3: split; intros xs e' Hp;
    repeat match goal with
    | H : performs (_ _ _) _ _ |- _ => invert H
    | H : finished (Seq _ _) = true |- _ => apply andb_true_iff in H as [??]
    end;
    try solve [eauto 8 using seq_associates, par_associates, congruent_refl].
  { eexists. split; [apply do_seq_right; [by apply andb_true_iff|done]|done]. }
  1-3: pose proof (finished_congruent _ _ He); pose proof (congruent_sym _ _ He); pose proof (congruent_sym _ _ Hf);
    split; intros xs g Hp; invert Hp;
    repeat match goal with
    | H : performs ?e _ _, IH : ∀ _ _, performs ?e _ _ → _ |- _ => destruct (IH _ _ H) as (?&?&?); clear IH
    end;
    solve [eauto 6 using in_seq, in_par | eexists; split; [apply do_seq_right; [congruence|done]|by apply in_seq]].
  - split; eauto using congruent_refl.
  - done.
  - split; intros xs e' Hp.
    + apply IHcongruent1 in Hp as (? & (? & ? & ?)%IHcongruent2 & ?). eauto using congruent_trans.
    + apply IHcongruent2 in Hp as (? & (? & ? & ?)%IHcongruent1 & ?). eauto using congruent_trans.
Qed.

Lemma fires_performs e xs e' : fires e xs e' → performs e xs e'.
Proof. induction 1; eauto. Qed.

Lemma performs_fires e xs e' : performs e xs e' → ∃ g g', e ≅ g ∧ fires g xs g' ∧ g' ≅ e'.
Proof.
  induction 1 as [a|e f ??? (g&g'&E&?&E')|e f ??? (g&g'&E&?&E')|e f ??? (g&g'&E&?&E')|e f ?? Hd ? (g&g'&E&?&E')
    |e f ??? (g&g'&E&?&E')|e f ??? (g&g'&E&?&E')|??????? (g&g'&E&?&E') ? (h&h'&F&?&F')
    |??????? (g&g'&E&?&E') ? (h&h'&F&?&F')].
  1: exists (Act a), Nil.
  2: exists (Par g f), (Par g' f).
  3: exists (Par g e), (Par g' e).
  4: exists (Seq g f), (Seq g' f).
  5: exists g, g'.
  6: exists (Choice g f), g'.
  7: exists (Choice g e), g'.
  8: exists (Par g h), (Par g' h').
  9: exists (Par h g), (Par h' g').
  all: split; [|split; [by eauto using fires|]];
    rewrite ?(finished_nil _ Hd), ?seq_unit_left, ?E, ?E', ?F, ?F'; by constructor.
Qed.

(** * Systems *)

(** The actions that an event fires on a location. *)
Definition parts (event : label) (k : name) : list action :=
  match event with
  | Run s => if decide (k ∈ mapping s) then [exec s] else []
  | Transfer d p l m => (if decide (k = l) then [send d p l m] else []) ++ (if decide (k = m) then [recv p l m] else [])
  end.

Definition sites (event : label) : list name :=
  match event with Run s => elements (mapping s) | Transfer _ _ l m => [l; m] end.

Definition need (a : action) : gset name :=
  match a with exec s => inputs s | send d _ _ _ => {[d]} | recv _ _ _ => ∅ end.

Definition gain (event : label) (k : name) : gset name :=
  match event with
  | Run s => if decide (k ∈ mapping s) then outputs s else ∅
  | Transfer d _ _ m => if decide (k = m) then {[d]} else ∅
  end.

Definition takes (e : trace) (xs : list action) (e' : trace) : Prop :=
  match xs with [] => e' = e | _ => performs e xs e' end.

Definition advance (W : system) (event : label) (rest : name → trace) : system :=
  λ l, Config (data (W l) ∪ gain event l) (rest l).

(** The event can happen in [W], and leave the traces [rest]. *)
Record moves (W : system) (event : label) (rest : name → trace) : Prop := {
  moves_somewhere : ∃ l a, a ∈ parts event l;
  moves_data l a : a ∈ parts event l → need a ⊆ data (W l);
  moves_traces l : takes (term (W l)) (parts event l) (rest l);
}.

Lemma parts_run a s k : a ∈ parts (Run s) k ↔ a = exec s ∧ k ∈ mapping s.
Proof. simpl. case_decide; set_solver. Qed.

Lemma parts_transfer a d p l m k :
  a ∈ parts (Transfer d p l m) k ↔ (a = send d p l m ∧ k = l) ∨ (a = recv p l m ∧ k = m).
Proof. simpl. repeat case_decide; set_solver. Qed.

Lemma parts_elsewhere event l : l ∉ sites event → parts event l = [].
Proof. destruct event; simpl; repeat case_decide; set_solver. Qed.

Lemma in_sites event l : l ∈ sites event ↔ ∃ a, a ∈ parts event l.
Proof. destruct event; simpl; repeat case_decide; set_solver. Qed.

Lemma parts_distinct event l : NoDup (parts event l).
Proof. destruct event; simpl; repeat case_decide; repeat constructor; set_solver. Qed.

Lemma gain_parts event l d : d ∈ gain event l → ∃ a, a ∈ parts event l.
Proof. destruct event; simpl; repeat case_decide; try set_solver; eexists; left. Qed.

Lemma moves_alike W V event rest :
  alike W V → moves W event rest → ∃ rest', moves V event rest' ∧ alike (advance W event rest) (advance V event rest').
Proof.
  intros Halike [Hsome Hdata Htraces].
  assert (∀ l, ∃ e, takes (term (V l)) (parts event l) e ∧ rest l ≅ e) as Hlocal.
  { intros l. specialize (Htraces l). destruct (Halike l) as [_ E], (parts event l); simpl in *.
    - rewrite Htraces. eauto.
    - by eapply (congruent_follows _ _ E). }
  destruct (finite_choice (λ l e, takes (term (V l)) (parts event l) e ∧ rest l ≅ e) (sites event) (λ l, term (V l)))
    as [rest' Hrest]; [done| |].
  { intros l Hl. destruct (Hlocal l) as (e & Ht & ?). rewrite parts_elsewhere in * by done. by rewrite Ht in *. }
  exists rest'. split; [split; [done| |apply Hrest]|]; intros l; destruct (Halike l) as [E _]; simpl; rewrite <- E.
  - apply Hdata.
  - split; [done|apply Hrest].
Qed.

Theorem reduces_moves W event W' V :
  reduces W event W' → alike W V → ∃ rest, moves V event rest ∧ alike W' (advance V event rest).
Proof.
  intros Hr. revert V.
  assert (∀ W event W', moves W event (λ l, term (W' l)) → (∀ l, data (W' l) = data (W l) ∪ gain event l) →
    ∀ V, alike W V → ∃ rest, moves V event rest ∧ alike W' (advance V event rest)) as Haxiom.
  { intros U ev U' Hm Hd V Ha. destruct (moves_alike _ _ _ _ Ha Hm) as (rest & ? & E).
    exists rest. split; [done|]. rewrite <- E. intros l. by split; [apply Hd|]. }
  induction Hr as [W s rest Hne Hall|W d p l m e f|W d p l e|W U event U' W' E _ IH E'].
  - apply Haxiom; [split|].
    + apply set_choose_L in Hne as [l ?]. exists l, (exec s). by apply parts_run.
    + intros l a [-> ?]%parts_run. by apply Hall.
    + intros l. simpl. case_decide; [|done]. by apply fires_performs, Hall.
    + intros l. simpl. case_decide; set_solver.
  - apply Haxiom; [split|].
    + exists l, (send d p l m). apply parts_transfer. auto.
    + intros k a [[-> ->]|[-> ->]]%parts_transfer; set_solver.
    + intros k. simpl. repeat case_decide; simplify_eq/=; auto using fires_performs.
    + intros k. simpl. repeat case_decide; set_solver.
  - apply Haxiom; [split|].
    + exists l, (send d p l l). apply parts_transfer. auto.
    + intros k a [[-> ->]|[-> ->]]%parts_transfer; set_solver.
    + intros k. simpl. repeat case_decide; simplify_eq/=; auto using fires_performs.
    + intros k. simpl. repeat case_decide; set_solver.
  - intros V Ha. destruct (IH V) as (rest & ? & ?); [by rewrite <- E|]. exists rest. by rewrite <- E'.
Qed.

Theorem moves_reduces W event rest : moves W event rest → reduces W event (advance W event rest).
Proof.
  intros [(l0 & a0 & Hsome) Hdata Htraces].
  set (P := λ l (g : trace * trace), term (W l) ≅ g.1 ∧ g.2 ≅ rest l ∧
    match parts event l with [] => g.2 = g.1 | xs => fires g.1 xs g.2 end).
  destruct (finite_choice P (sites event) (λ l, (rest l, rest l))) as [g Hg]; unfold P in *.
  { intros l _. specialize (Htraces l). destruct (parts event l); simpl in *.
    - exists (rest l, rest l). by rewrite Htraces.
    - apply performs_fires in Htraces as (g & g' & ? & ? & ?). by exists (g, g'). }
  { intros l Hl. specialize (Htraces l). rewrite parts_elsewhere in * by done. by rewrite Htraces. }
  set (V := λ l, Config (data (W l)) (g l).1).
  assert (alike W V) as Ha by (intros l; split; [done|apply Hg]).
  destruct event as [s|d p l m].
  - eapply Congr; [done|apply (Exec V s (λ l, (g l).2))|].
    + apply parts_run in Hsome. set_solver.
    + intros l Hl. split; [by apply (Hdata l (exec s)), parts_run|].
      specialize (Hg l). simpl in Hg. case_decide; naive_solver.
    + intros l. destruct (Hg l) as (_ & ? & E). simpl in *. case_decide; simpl; (split; [set_solver|congruence]).
  - assert (d ∈ data (W l)) by (apply (Hdata l (send d p l m)); [apply parts_transfer; auto|set_solver]).
    destruct (decide (l = m)) as [<-|].
    + eapply Congr; [done|apply (LComm V d p l (g l).2); [done|]|].
      * specialize (Hg l). simpl in Hg. case_decide; naive_solver.
      * intros k. destruct (Hg k) as (_ & ? & E). simpl in *.
        case_decide; simplify_eq/=; (split; [set_solver|congruence]).
    + eapply Congr; [done|apply (Comm V d p l m (g l).2 (g m).2); [done|done| |]|].
      * specialize (Hg l). simpl in Hg. repeat case_decide; naive_solver.
      * specialize (Hg m). simpl in Hg. repeat case_decide; naive_solver.
      * intros k. destruct (Hg k) as (_ & ? & E). simpl in *.
        repeat case_decide; simplify_eq/=; (split; [set_solver|congruence]).
Qed.

Lemma alike_moves_reduces V W event rest : alike V W → moves W event rest → reduces V event (advance W event rest).
Proof. intros ? ?%moves_reduces. by eapply Congr. Qed.
