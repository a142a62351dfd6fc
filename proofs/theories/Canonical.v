(** One spelling for congruent terms, for counting states. That it keeps the term is proved. That it gives congruent
    terms the same spelling is not: if it did not, too many states would be counted. *)
From stdpp Require Import sorting.
From Swirl Require Export Tables.

Definition lexically (first second : comparison) : comparison := match first with Eq => second | _ => first end.

Definition kind (e : trace) : nat :=
  match e with Nil => 0 | Act _ => 1 | Seq _ _ => 2 | Par _ _ => 3 | Choice _ _ => 4 end.

Fixpoint order (e f : trace) : comparison :=
  match e, f with
  | Act a, Act b =>
      lexically (key a ?= key b)%positive
        match a, b with send d _ _ _, send d' _ _ _ => (d ?= d')%positive | _, _ => Eq end
  | Seq e1 e2, Seq f1 f2 | Par e1 e2, Par f1 f2 | Choice e1 e2, Choice f1 f2 => lexically (order e1 f1) (order e2 f2)
  | _, _ => kind e ?= kind f
  end.

Definition in_order (e f : trace) : Prop := order e f ≠ Gt.

Fixpoint join (operator : trace → trace → trace) (es : list trace) : trace :=
  match es with [] => Nil | [e] => e | e :: es => operator e (join operator es) end.

Fixpoint items (e : trace) : list trace := match e with Nil => [] | Seq e f => items e ++ items f | _ => [e] end.
Fixpoint threads (e : trace) : list trace := match e with Nil => [] | Par e f => threads e ++ threads f | _ => [e] end.
Fixpoint branches (e : trace) : list trace := match e with Choice e f => branches e ++ branches f | _ => [e] end.

Fixpoint canonical (e : trace) : trace :=
  match e with
  | Nil | Act _ => e
  | Seq e f => join Seq (items (Seq (canonical e) (canonical f)))
  | Par e f => join Par (merge_sort in_order (threads (Par (canonical e) (canonical f))))
  | Choice e f => join Choice (merge_sort in_order (branches (Choice (canonical e) (canonical f))))
  end.

Definition canonical_system (A : gmap name config) : gmap name config :=
  (λ c, Config (data c) (canonical (term c))) <$> A.

Section Join.
  Context operator `{!Proper (congruent ==> congruent ==> congruent) operator}.
  Context (associates : ∀ e f g, operator (operator e f) g ≅ operator e (operator f g)).

  Lemma join_cons e es : es ≠ [] → join operator (e :: es) = operator e (join operator es).
  Proof. by destruct es. Qed.

  Lemma join_app es fs : es ≠ [] → fs ≠ [] → join operator (es ++ fs) ≅ operator (join operator es) (join operator fs).
  Proof.
    intros Hes Hfs. induction es as [|e [|e' es] IH]; [done|cbn [app]; by rewrite join_cons|].
    rewrite <- app_comm_cons, 2!(join_cons e), IH, associates by done. done.
  Qed.

  Lemma join_app_unit es fs :
    (∀ e, operator Nil e ≅ e) → (∀ e, operator e Nil ≅ e) →
    join operator (es ++ fs) ≅ operator (join operator es) (join operator fs).
  Proof. intros ??. destruct es; [by symmetry|]. destruct fs; [rewrite app_nil_r; by symmetry|]. by apply join_app. Qed.

  Lemma join_permutation es fs : (∀ e f, operator e f ≅ operator f e) → es ≡ₚ fs → join operator es ≅ join operator fs.
  Proof.
    intros commutes. induction 1 as [|e es fs Hperm IH|e f [|g es]|]; [done| |apply commutes| |by etrans].
    - apply Permutation_length in Hperm. destruct es, fs; try done. by rewrite 2!(join_cons e), IH.
    - rewrite !(join_cons e), !(join_cons f), (join_cons e), <- !associates, (commutes e f) by done. done.
  Qed.
End Join.

Lemma join_items e : join Seq (items e) ≅ e.
Proof. induction e; try done. simpl. rewrite join_app_unit, IHe1, IHe2; [done|apply _|constructor..]. Qed.

Lemma join_threads e : join Par (threads e) ≅ e.
Proof.
  induction e; try done. simpl. rewrite join_app_unit, IHe1, IHe2; [done|apply _|constructor| |constructor].
  intros e. rewrite par_commutes. constructor.
Qed.

Lemma join_branches e : join Choice (branches e) ≅ e.
Proof.
  assert (∀ e, branches e ≠ []) by (intros f; induction f; simpl; rewrite ?app_nil; naive_solver).
  induction e; try done. simpl. rewrite join_app, IHe1, IHe2; [done|apply _|constructor|done..].
Qed.

Theorem canonical_congruent e : canonical e ≅ e.
Proof.
  induction e; try done; cbn [canonical].
  - by rewrite join_items, IHe1, IHe2.
  - by rewrite (join_permutation Par par_associates _ _ par_commutes (merge_sort_Permutation _ _)), join_threads, IHe1,
      IHe2.
  - by rewrite (join_permutation Choice choice_associates _ _ choice_commutes (merge_sort_Permutation _ _)),
      join_branches, IHe1, IHe2.
Qed.

Theorem canonical_alike A : alike (system_of (canonical_system A)) (system_of A).
Proof.
  intros l. unfold system_of, canonical_system. rewrite lookup_fmap. destruct (A !! l); [|done].
  split; [done|apply canonical_congruent].
Qed.

Definition same_trace (e f : trace) : bool :=
  match order e f with Eq => bool_decide (actions e = actions f) | _ => false end.

Definition same_spelling (A B : gmap name config) : bool :=
  all (fst <$> map_to_list A ++ map_to_list B) (λ l,
    let (c, c') := (system_of A l, system_of B l) in
    bool_decide (data c = data c') && same_trace (canonical (term c)) (canonical (term c'))).
