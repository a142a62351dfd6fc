(** A successor function that can be run, and that agrees with the rules. *)
From Swirl Require Export Tables.

Fixpoint results (xs : list action) (e : trace) : list trace :=
  match e with
  | Nil => []
  | Act a => if decide (xs = [a]) then [Nil] else []
  | Seq e f => ((λ e', Seq e' f) <$> results xs e) ++ (if finished e then Seq e <$> results xs f else [])
  | Par e f =>
      ((λ e', Par e' f) <$> results xs e) ++ (Par e <$> results xs f) ++
      match xs with
      | [a; b] => (e' ← results [a] e; Par e' <$> results [b] f) ++ (e' ← results [b] e; Par e' <$> results [a] f)
      | _ => []
      end
  | Choice e f => results xs e ++ results xs f
  end.

Lemma elem_of_results xs e e' : e' ∈ results xs e ↔ performs e xs e'.
Proof.
  split.
  - revert xs e'. induction e; intros xs e'; simpl; repeat case_match; set_unfold; naive_solver.
  - induction 1; simpl; repeat case_match; try done; set_unfold; naive_solver.
Qed.

Definition events_in (A : gmap name config) : list label :=
  remove_dups ('(_, c) ← map_to_list A; omap (λ a,
    match a with
    | exec s => Some (Run s)
    | send d p l m => Some (Transfer d p l m)
    | recv _ _ _ => None
    end) (actions (term c))).

Definition local_results (c : config) (event : label) (l : name) : list config :=
  if all (parts event l) (λ a, within (need a) (data c))
  then Config (data c ∪ gain event l) <$> results (parts event l) (term c)
  else [].

Fixpoint combined (A : gmap name config) (event : label) (places : list name) : list (gmap name config) :=
  match places with
  | [] => [A]
  | l :: places => c ← local_results (system_of A l) event l; <[l:=c]> <$> combined A event places
  end.

(** Several of them may be congruent. *)
Definition successors (A : gmap name config) : list (label * gmap name config) :=
  event ← events_in A; if decide (sites event = []) then [] else pair event <$> combined A event (sites event).

Lemma system_of_insert A l c k : system_of (<[l:=c]> A) k = if decide (k = l) then c else system_of A k.
Proof. unfold system_of. case_decide; subst; by rewrite ?lookup_insert, ?lookup_insert_ne. Qed.

Lemma elem_of_local_results c event l c' :
  c' ∈ local_results c event l ↔
  (∀ a, a ∈ parts event l → need a ⊆ data c) ∧ data c' = data c ∪ gain event l
  ∧ performs (term c) (parts event l) (term c').
Proof.
  unfold local_results. setoid_rewrite <- within_true. rewrite <- (all_true _ (λ a, within (need a) (data c))).
  rewrite <- elem_of_results.
  destruct (all _ _); [rewrite elem_of_list_fmap|rewrite elem_of_nil]; destruct c'; naive_solver.
Qed.

Lemma combined_sound A event places B l :
  B ∈ combined A event places →
  if decide (l ∈ places) then system_of B l ∈ local_results (system_of A l) event l else system_of B l = system_of A l.
Proof.
  revert B. induction places as [|k places IH]; cbn [combined]; intros B.
  - intros ->%elem_of_list_singleton. by rewrite decide_False by apply not_elem_of_nil.
  - intros (c & (B' & -> & ?%IH)%elem_of_list_fmap & ?)%elem_of_list_bind. rewrite system_of_insert.
    repeat case_decide; rewrite elem_of_cons in *; naive_solver.
Qed.

Lemma combined_complete A event places (W : system) :
  (∀ l, l ∈ places → W l ∈ local_results (system_of A l) event l) →
  ∃ B, B ∈ combined A event places ∧ ∀ l, system_of B l = if decide (l ∈ places) then W l else system_of A l.
Proof.
  induction places as [|k places IH]; cbn [combined]; intros H.
  - exists A. split; [left|]. intros l. by rewrite decide_False by apply not_elem_of_nil.
  - destruct IH as (B & ? & E); [intros; apply H; by right|]. exists (<[k:=W k]> B). split.
    + apply elem_of_list_bind. exists (W k). split; [by apply elem_of_list_fmap_1|apply H; left].
    + intros l. rewrite system_of_insert, E. repeat case_decide; rewrite elem_of_cons in *; naive_solver.
Qed.

Lemma gain_elsewhere event l : l ∉ sites event → gain event l = ∅.
Proof. destruct event; simpl; case_decide; set_solver. Qed.

Lemma takes_at_site event l e e' : l ∈ sites event → takes e (parts event l) e' ↔ performs e (parts event l) e'.
Proof. intros [a ?]%in_sites. destruct (parts event l); [set_solver|done]. Qed.

Lemma performs_occurs e xs e' : performs e xs e' → xs ⊆ actions e.
Proof. induction 1; simpl; set_solver. Qed.

Theorem successors_sound A event B : (event, B) ∈ successors A → reduces (system_of A) event (system_of B).
Proof.
  intros (g & H & _)%elem_of_list_bind. case_decide as Hsites; [set_solver|].
  apply elem_of_list_fmap in H as (? & [= <- <-] & H). pose proof (λ l, combined_sound _ _ _ _ l H) as Hlocal.
  eapply Congr; [done|apply (moves_reduces _ _ (λ l, term (system_of B l))); split|].
  - destruct (sites event) as [|l] eqn:E; [done|]. exists l. apply in_sites. rewrite E. left.
  - intros l a Ha. specialize (Hlocal l). rewrite decide_True in Hlocal by (apply in_sites; eauto).
    apply elem_of_local_results in Hlocal. by apply Hlocal.
  - intros l. specialize (Hlocal l). case_decide.
    + apply elem_of_local_results in Hlocal. apply takes_at_site; tauto.
    + by rewrite parts_elsewhere, Hlocal.
  - intros l. specialize (Hlocal l). split; [simpl|done]. case_decide.
    + apply elem_of_local_results in Hlocal. symmetry. tauto.
    + rewrite gain_elsewhere, Hlocal by done. set_solver.
Qed.

Lemma moves_listed A event rest : moves (system_of A) event rest → event ∈ events_in A.
Proof.
  intros [Hsome _ Htraces].
  assert (∀ l a, a ∈ parts event l → ∃ c, (l, c) ∈ map_to_list A ∧ a ∈ actions (term c)) as Hfound.
  { intros l a Ha. specialize (Htraces l). apply takes_at_site, performs_occurs in Htraces; [|apply in_sites; eauto].
    apply Htraces in Ha. setoid_rewrite elem_of_map_to_list. unfold system_of in Ha.
    destruct (A !! l); [by eauto|set_solver]. }
  apply elem_of_remove_dups, elem_of_list_bind. destruct event as [s|d p l m].
  - destruct Hsome as (l & a & Ha). destruct (Hfound _ _ Ha) as (c & ? & ?). apply parts_run in Ha as [-> _].
    exists (l, c). split; [|done]. apply elem_of_list_omap. by exists (exec s).
  - destruct (Hfound l (send d p l m)) as (c & ? & ?); [apply parts_transfer; auto|].
    exists (l, c). split; [|done]. apply elem_of_list_omap. by exists (send d p l m).
Qed.

Theorem successors_complete A W event W' :
  alike W (system_of A) → reduces W event W' → ∃ B, (event, B) ∈ successors A ∧ alike W' (system_of B).
Proof.
  intros Halike Hr. destruct (reduces_moves _ _ _ _ Hr Halike) as (rest & Hm & E).
  destruct (combined_complete A event (sites event) (advance (system_of A) event rest)) as (B & ? & HB).
  { intros l ?. apply elem_of_local_results. split; [apply Hm|]. split; [done|]. apply takes_at_site; [done|apply Hm]. }
  exists B. split.
  - apply elem_of_list_bind. exists event. split; [|by eapply moves_listed].
    case_decide as Hnone; [|by apply elem_of_list_fmap_1].
    destruct (moves_somewhere _ _ _ Hm) as [l Hl%in_sites]. rewrite Hnone in Hl. set_solver.
  - rewrite E. intros l. rewrite HB. case_decide; [done|]. pose proof (moves_traces _ _ _ Hm l) as Hrest.
    rewrite parts_elsewhere in Hrest by done. simpl. rewrite Hrest, gain_elsewhere by done. split; [set_solver|done].
Qed.
