(** The checker. It runs in near-linear time if traces are bracketed evenly, and no wide [|] follows another. *)
From Swirl Require Export Certificate.

Definition everywhere (A : gmap name config) (test : name → config → bool) : bool :=
  all (map_to_list A) (uncurry test).

(** [copies (tallies A) l a] is the number of actions like [a] on [l]. *)
Definition tallies (A : gmap name config) : gmap name (gmap positive N) := (λ c, tally (actions (term c))) <$> A.
Definition copies (counts : gmap name (gmap positive N)) (l : name) (a : action) : N :=
  default 0%N (default ∅ (counts !! l) !! key a).

Fixpoint check_shape (e : trace) : bool :=
  match e with
  | Nil | Act _ => true
  | Seq e f => check_shape e && check_shape f && apart (actions e) (actions f)
  | Par e f => check_shape e && check_shape f && apart (later e) (actions f) && apart (later f) (actions e)
  | Choice _ _ => false
  end.

Section Checks.
  Context (declared : gmap name step) (P : plan).
  Notation event_of := (event_of P).

  (** Among regular actions, the key tells which is which. *)
  Definition regular (a : action) : bool :=
    match a with
    | exec s => bool_decide (declared !! step_name s = Some s)
    | send d p l m => bool_decide (carried P p l m = d)
    | recv _ _ _ => true
    end.

  Definition check_partners counts (l : name) (a : action) : bool :=
    let event := event_of a in
    bool_decide (a ∈ parts event l)
    && all (sites event) (λ m, all (parts event m) (λ b, copies counts m b =? copies counts l a))%N
    && match a with exec _ => (copies counts l a =? 1)%N | _ => true end.

  Definition check_precedes (g h : label) : bool :=
    (rank P h <? rank P g)%N
    && match h with Run s => has (causes P g) (step_name s) | _ => within (causes P h) (causes P g) end.

  (** Checks each action against those just before it, which for the first ones are [previous]. Gives the last ones. *)
  Fixpoint check_order (previous : list label) (e : trace) : option (list label) :=
    match e with
    | Nil => Some previous
    | Act a => let event := event_of a in if all previous (check_precedes event) then Some [event] else None
    | Seq e f => middle ← check_order previous e; check_order middle f
    | Par e f => of_e ← check_order previous e; of_f ← check_order previous f; Some (of_e ++ of_f)
    | Choice _ _ => None
    end.

  Definition offers (l : name) (e : trace) : list (name * label) :=
    actions e ≫= λ b, let event := event_of b in (., event) <$> elements (gain event l).

  Definition check_supply (held : gset name) (suppliers : gmap name label) (a : action) : bool :=
    let event := event_of a in
    all (elements (need a)) (λ d, has held d || from_option (check_precedes event) false (suppliers !! d)).

  Definition check_explained (a : action) : bool :=
    let event := event_of a in
    within (causes P event) (set_of (m ← sites event; b ← parts event m; elements (after P m b))).

  Fixpoint check_guards (l : name) (known : gset name) (e : trace) : bool :=
    match e with
    | Nil => true
    | Act a => within (after P l a) (add_all (omap (origin P) (elements (need a))) known)
    | Seq e f =>
        check_guards l known e && check_guards l (add_all (actions e ≫= λ b, elements (shows P (event_of b))) known) f
    | Par e f => check_guards l known e && check_guards l known f
    | Choice _ _ => false
    end.

  Definition check_outputs (a : action) : bool :=
    match a with
    | exec s => all (elements (outputs s)) (λ d, bool_decide (default (step_name s) (origin P d) = step_name s))
    | _ => true
    end.

  Definition check_location counts (l : name) (c : config) : bool :=
    let suppliers := least (rank P) (offers l (term c)) in
    check_shape (term c)
    && all (actions (term c)) (λ a,
         regular a && check_partners counts l a && check_supply (data c) suppliers a
         && check_explained a && check_outputs a)
    && from_option (λ _, true) false (check_order [] (term c))
    && check_guards l ∅ (term c)
    && all (elements (data c)) (λ d, bool_decide (origin P d = None)).

  Definition check_system (A : gmap name config) : bool := everywhere A (check_location (tallies A)).

  Definition final_data (l : name) (c : config) : gset name := add_all (fst <$> offers l (term c)) (data c).
End Checks.

(** [B] has each step of [A], with the same causes, and ends with at least its data. *)
Definition check_covers (P Q : plan) (A B : gmap name config) : bool :=
  let counts := tallies B in
  everywhere A (λ l c,
    within (final_data P l c) (final_data Q l (system_of B l))
    && all (actions (term c)) (λ a,
         match a with
         | exec s =>
             (0 <? copies counts l a)%N && bool_decide (step_causes P (step_name s) = step_causes Q (step_name s))
         | _ => true
         end)).

(** Soundness does not need this. It refuses a certificate of other systems, even one that would do. *)
Definition check_listing (A : gmap name config) (events : list entry) : bool :=
  let own := omap (λ a, match a with send _ _ _ _ => None | _ => Some (key a) end) (configs A ≫= actions ∘ term) in
  let listed := (λ item, fst (fact_of 0 item)) <$> events in
  bool_decide (set_of own = set_of listed) && (length listed =? size (set_of listed)).

Inductive verdict := Accepted | OtherEvents | LeftRefused | RightRefused | PairRefused.

Definition check (A B : gmap name config) (evidence : certificate) : verdict :=
  let declared := list_to_map ((λ s, (step_name s, s)) <$> steps_in A) in
  let P := plan_of A (left_events evidence) in
  let Q := plan_of B (right_events evidence) in
  if negb (check_listing A (left_events evidence) && check_listing B (right_events evidence)) then OtherEvents
  else if negb (check_system declared P A) then LeftRefused
  else if negb (check_system declared Q B) then RightRefused
  else if check_covers P Q A B && check_covers Q P B A then Accepted
  else PairRefused.
