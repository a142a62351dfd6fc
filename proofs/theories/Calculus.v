(** SWIRL, and what is claimed about it. To believe the theorems of Main.v, this is the file to read.
    It follows Figs. 2 and 3 of the paper, as docs/language.md reads them. *)
From stdpp Require Export gmap relations.

(** * Terms *)

(** Steps, data, ports and locations are each numbered. *)
Notation name := positive (only parsing).

Record step := Step { step_name : name; inputs : gset name; outputs : gset name; mapping : gset name }.

(** Datum [d] goes over port [p] from location [l] to location [m]. *)
Inductive action := exec (s : step) | send (d p l m : name) | recv (p l m : name).

(** [0], an action, [e.f], [e|f] and [e+f]. *)
Inductive trace := Nil | Act (a : action) | Seq (e f : trace) | Par (e f : trace) | Choice (e f : trace).

(** The paper's ⟨l, D, e⟩, less the name. *)
Record config := Config { data : gset name; term : trace }.

(** Locations have no order, and one that is not declared is ⟨l, ∅, 0⟩. *)
Definition system := name → config.
Definition system_of (declared : gmap name config) : system := λ l, default (Config ∅ Nil) (declared !! l).

(** * Congruence *)

Reserved Infix "≅" (at level 70).
Inductive congruent : trace → trace → Prop :=
  | par_unit e : Par e Nil ≅ e
  | seq_unit_left e : Seq Nil e ≅ e
  | seq_unit_right e : Seq e Nil ≅ e
  | par_commutes e f : Par e f ≅ Par f e
  | choice_commutes e f : Choice e f ≅ Choice f e
  | seq_associates e f g : Seq (Seq e f) g ≅ Seq e (Seq f g)
  | par_associates e f g : Par (Par e f) g ≅ Par e (Par f g)
  | choice_associates e f g : Choice (Choice e f) g ≅ Choice e (Choice f g)
  | in_seq e e' f f' : e ≅ e' → f ≅ f' → Seq e f ≅ Seq e' f'
  | in_par e e' f f' : e ≅ e' → f ≅ f' → Par e f ≅ Par e' f'
  | in_choice e e' f f' : e ≅ e' → f ≅ f' → Choice e f ≅ Choice e' f'
  | congruent_refl e : e ≅ e
  | congruent_sym e f : e ≅ f → f ≅ e
  | congruent_trans e f g : e ≅ f → f ≅ g → e ≅ g
where "e ≅ f" := (congruent e f).

Definition alike (W V : system) : Prop := ∀ l, data (W l) = data (V l) ∧ term (W l) ≅ term (V l).

(** * Reduction *)

(** [fires e actions e']: the actions are active in [e] together, and leave [e']. These are L-Par and Seq, which lift
    every rule, the same for [+], and the [|] between the two actions of L-Comm. *)
Inductive fires : trace → list action → trace → Prop :=
  | fires_action a : fires (Act a) [a] Nil
  | fires_par e f actions e' : fires e actions e' → fires (Par e f) actions (Par e' f)
  | fires_seq e f actions e' : fires e actions e' → fires (Seq e f) actions (Seq e' f)
  | fires_choice e f actions e' : fires e actions e' → fires (Choice e f) actions e'
  | fires_both e f a b e' f' : fires e [a] e' → fires f [b] f' → fires (Par e f) [a; b] (Par e' f').

Inductive label := Run (s : step) | Transfer (d p l m : name).

(** Each rule leaves the other locations as they are, which is the paper's Par. *)
Inductive reduces : system → label → system → Prop :=
  | Exec W s rest :
      mapping s ≠ ∅ →
      (∀ l, l ∈ mapping s → inputs s ⊆ data (W l) ∧ fires (term (W l)) [exec s] (rest l)) →
      reduces W (Run s) (λ l, if decide (l ∈ mapping s) then Config (data (W l) ∪ outputs s) (rest l) else W l)
  | Comm W d p l m e f :
      l ≠ m → d ∈ data (W l) → fires (term (W l)) [send d p l m] e → fires (term (W m)) [recv p l m] f →
      reduces W (Transfer d p l m) (λ k,
        if decide (k = l) then Config (data (W l)) e
        else if decide (k = m) then Config (data (W m) ∪ {[d]}) f
        else W k)
  | LComm W d p l e :
      d ∈ data (W l) → fires (term (W l)) [send d p l l; recv p l l] e →
      reduces W (Transfer d p l l) (λ k, if decide (k = l) then Config (data (W l)) e else W k)
  | Congr W V event V' W' : alike W V → reduces V event V' → alike V' W' → reduces W event W'.

Definition successor (W W' : system) : Prop := ∃ event, reduces W event W'.
Definition reachable : system → system → Prop := rtc successor.
Definition normal (W : system) : Prop := ∀ W', ¬ successor W W'.

(** * Properties of a system *)

Definition deadlock_free (A : system) : Prop := ∀ W, reachable A W → normal W → ∀ l, term (W l) ≅ Nil.

(** The paper's Church-Rosser property. *)
Definition diamond (A : system) : Prop :=
  ∀ W W1 W2, reachable A W → successor W W1 → successor W W2 →
    alike W1 W2 ∨ ∃ W3, successor W1 W3 ∧ successor W2 W3.

(** * Properties of two systems *)

Definition communicates (W W' : system) : Prop := ∃ d p l m, reduces W (Transfer d p l m) W'.
Definition silently : system → system → Prop := rtc communicates.

(** Barbs are enabled steps, so matching each step also matches the barbs. *)
Definition answers (V : system) (event : label) (V' : system) : Prop :=
  match event with
  | Run s => ∃ V1 V2, silently V V1 ∧ reduces V1 (Run s) V2 ∧ silently V2 V'
  | Transfer _ _ _ _ => silently V V'
  end.

Definition simulation (R : system → system → Prop) : Prop :=
  ∀ W V event W', R W V → reduces W event W' → ∃ V', answers V event V' ∧ R W' V'.

(** Weak barbed bisimilarity. *)
Definition bisimilar (A B : system) : Prop := ∃ R, R A B ∧ simulation R ∧ simulation (flip R).

Definition can_end_with (A : system) (held : name → gset name) : Prop :=
  ∃ W, reachable A W ∧ normal W ∧ ∀ l, data (W l) = held l.

Definition same_data (A B : system) : Prop := ∀ held, can_end_with A held ↔ can_end_with B held.

(** All that a certificate claims. *)
Definition verified (A B : system) : Prop :=
  deadlock_free A ∧ deadlock_free B ∧ diamond A ∧ diamond B ∧ bisimilar A B ∧ same_data A B.
