(** The paper's workflows, their encoding (section 3.2) and its optimiser (section 4). *)
From Swirl Require Export Calculus.
From Swirl Require Import Moves.

(** A step of a workflow: the ports that it reads and writes, and the locations that run it together. *)
Record task := Task { task_name : name; reads : gset name; writes : gset name; places : gset name }.

(** [starts] is empty if a step makes the datum. *)
Record datum := Datum { datum_name : name; port : name; starts : list name }.

Record workflow := Workflow { tasks : list task; datums : list datum }.

(** A valid workflow in which each port has at most one datum and one producer. *)
Record plain (w : workflow) : Prop := {
  tasks_differ : NoDup (task_name <$> tasks w);
  datums_differ : NoDup (datum_name <$> datums w);
  one_datum : NoDup (port <$> datums w);
  one_producer t u p : t ∈ tasks w → u ∈ tasks w → p ∈ writes t → p ∈ writes u → t = u;
  all_placed t : t ∈ tasks w → places t ≠ ∅;
  made_or_given d : d ∈ datums w → starts d = [] ↔ ∃ t, t ∈ tasks w ∧ port d ∈ writes t;
  acyclic : ∃ level : name → N, ∀ t u p, t ∈ tasks w → u ∈ tasks w → p ∈ writes t → p ∈ reads u →
    (level (task_name t) < level (task_name u))%N;
}.

Definition in_parallel (es : list trace) : trace := foldr Par Nil es.

Section Encoding.
  Context (w : workflow).

  Definition data_on (ports : gset name) : list datum := filter (λ d, port d ∈ ports) (datums w).

  Definition step_of (t : task) : step :=
    let names ports := list_to_set (datum_name <$> data_on ports) in
    Step (task_name t) (names (reads t)) (names (writes t)) (places t).

  (** Where [l] gets a datum from. One that no step makes comes from the first location that it starts on. *)
  Definition sources (d : datum) (l : name) : gset name :=
    match starts d with
    | [] => ⋃ (places <$> filter (λ t, port d ∈ writes t) (tasks w))
    | first :: _ => if decide (l ∈ starts d) then ∅ else {[first]}
    end.

  Definition recvs_of (l : name) (d : datum) : list action := (λ k, recv (port d) k l) <$> elements (sources d l).

  Definition sends_of (l : name) (d : datum) : list action :=
    t ← filter (λ t, port d ∈ reads t) (tasks w);
    send (datum_name d) (port d) l <$> filter (.∉ starts d) (elements (places t)).

  Definition incoming (l : name) (t : task) : list action := data_on (reads t) ≫= recvs_of l.
  Definition outgoing (l : name) (t : task) : list action := data_on (writes t) ≫= sends_of l.
  Definition first_sends (l : name) : list action := filter (λ d, head (starts d) = Some l) (datums w) ≫= sends_of l.

  (** The paper's building block. *)
  Definition building_block (l : name) (t : task) : trace :=
    Seq (in_parallel (Act <$> incoming l t)) (Seq (Act (exec (step_of t))) (in_parallel (Act <$> outgoing l t))).

  Definition tasks_on (l : name) : list task := filter (λ t, l ∈ places t) (tasks w).

  Definition encoded (l : name) : config :=
    Config (list_to_set (datum_name <$> filter (λ d, l ∈ starts d) (datums w)))
      (in_parallel ((Act <$> first_sends l) ++ (building_block l <$> tasks_on l))).

  Definition locations : list name := (tasks w ≫= elements ∘ places) ++ (datums w ≫= starts).
  Definition encoding : gmap name config := list_to_map ((λ l, (l, encoded l)) <$> locations).
End Encoding.

Definition is_local (a : action) : bool :=
  match a with exec _ => false | send _ _ l m | recv _ l m => bool_decide (l = m) end.

Fixpoint outside_choices (e : trace) : list action :=
  match e with Act a => [a] | Seq e f | Par e f => outside_choices e ++ outside_choices f | _ => [] end.

(** Left to right, drops every local communication and every action already seen. *)
Fixpoint prune (seen : list action) (e : trace) : trace :=
  match e with
  | Act a => if is_local a || bool_decide (a ∈ seen) then Nil else e
  | Seq e f => Seq (prune seen e) (prune (seen ++ outside_choices e) f)
  | Par e f => Par (prune seen e) (prune (seen ++ outside_choices e) f)
  | Nil | Choice _ _ => e
  end.

Definition optimised (A : gmap name config) : gmap name config := (λ c, Config (data c) (prune [] (term c))) <$> A.
