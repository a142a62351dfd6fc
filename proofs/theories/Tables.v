(** Sets and tallies that are built in near-linear time. The union of std++ copies both of its operands. *)
From stdpp Require Import mapset.
From Swirl Require Export Traces.

Definition add (x : positive) (X : gset positive) : gset positive := Mapset (<[x:=()]> (mapset_car X)).
Definition add_all (xs : list positive) (X : gset positive) : gset positive := foldl (flip add) X xs.
Definition set_of (xs : list positive) : gset positive := add_all xs ∅.

Lemma elem_of_add x y X : x ∈ add y X ↔ x = y ∨ x ∈ X.
Proof.
  change (<[y:=()]> (mapset_car X) !! x = Some () ↔ x = y ∨ mapset_car X !! x = Some ()).
  rewrite lookup_insert_Some. destruct (decide (x = y)); naive_solver.
Qed.

Lemma elem_of_add_all x xs X : x ∈ add_all xs X ↔ x ∈ xs ∨ x ∈ X.
Proof. revert X. induction xs as [|y xs IH]; intros X; simpl; rewrite ?IH, ?elem_of_add; set_solver. Qed.

Lemma elem_of_set_of x xs : x ∈ set_of xs ↔ x ∈ xs.
Proof. unfold set_of. rewrite elem_of_add_all. set_solver. Qed.

Definition all {A} (xs : list A) (test : A → bool) : bool := forallb test xs.

Lemma all_true {A} (xs : list A) test : all xs test = true ↔ ∀ x, x ∈ xs → test x = true.
Proof. unfold all. rewrite forallb_forall. by setoid_rewrite elem_of_list_In. Qed.

Definition has (X : gset positive) (x : positive) : bool := bool_decide (x ∈ X).
Definition within (X Y : gset positive) : bool := all (elements X) (has Y).

Lemma has_true X x : has X x = true ↔ x ∈ X.
Proof. apply bool_decide_eq_true. Qed.

Lemma within_true X Y : within X Y = true ↔ X ⊆ Y.
Proof. unfold within. rewrite all_true. setoid_rewrite has_true. set_solver. Qed.

(** Both numbers in one. A table reads low bits first, so keys with the same [first] share their way in it. *)
Fixpoint prefixed (first rest : positive) : positive :=
  match first with
  | 1 => rest~1~1
  | first~0 => (prefixed first rest)~0~0
  | first~1 => (prefixed first rest)~1~0
  end%positive.

Lemma prefixed_injective a b rest rest' : prefixed a rest = prefixed b rest' → a = b ∧ rest = rest'.
Proof. revert b. induction a; intros []; simpl; naive_solver. Qed.

(** A short number for an action. It leaves out a step's dataflow and a send's datum. *)
Definition step_key (s : name) : positive := s~0.
Definition channel_key (p l m : name) : positive := prefixed l (prefixed m p).
Definition key (a : action) : positive :=
  match a with
  | exec s => step_key (step_name s)
  | send _ p l m => (channel_key p l m)~0~1
  | recv p l m => (channel_key p l m)~1~1
  end.

Definition apart (xs ys : list action) : bool :=
  let keys := set_of (key <$> xs) in all ys (λ y, negb (has keys (key y))).

Lemma apart_true xs ys : apart xs ys = true → xs ## ys.
Proof.
  unfold apart. rewrite all_true. intros H a ? Ha%H%negb_true_iff%not_true_iff_false.
  apply Ha, has_true, elem_of_set_of. set_solver.
Qed.

Definition tally (xs : list action) : gmap positive N :=
  foldr (λ a, partial_alter (λ n, Some (N.succ (default 0%N n))) (key a)) ∅ xs.

Lemma tally_count a xs :
  (∀ b, b ∈ xs → key b = key a → b = a) → default 0%N (tally xs !! key a) = N.of_nat (count a xs).
Proof.
  induction xs as [|b xs IH]; intros Hkey; [done|]. cbn [tally foldr count]. fold (tally xs).
  assert (default 0%N (tally xs !! key a) = N.of_nat (count a xs)) as E.
  { apply IH. intros. apply Hkey; [by right|done]. }
  case_decide as Hab.
  - subst b. rewrite lookup_partial_alter, E. simpl default. lia.
  - rewrite lookup_partial_alter_ne; [done|]. intros ?. destruct Hab. symmetry. apply Hkey; [left|done].
Qed.

(** For each name, one of its values: a least one by [size]. *)
Definition least {A} (size : A → N) (pairs : list (name * A)) : gmap name A :=
  foldr (λ '(x, new), partial_alter (λ old,
    Some match old with Some old => if (size old <? size new)%N then old else new | None => new end) x) ∅ pairs.

Lemma least_elem {A} (size : A → N) pairs x value : least size pairs !! x = Some value → (x, value) ∈ pairs.
Proof.
  induction pairs as [|[y new] pairs IH]; [done|]. cbn [least foldr]. fold (least size pairs).
  destruct (decide (y = x)) as [->|].
  - rewrite lookup_partial_alter. repeat case_match; intros [= <-]; set_solver.
  - rewrite lookup_partial_alter_ne by done. set_solver.
Qed.
