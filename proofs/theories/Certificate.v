(** A certificate, and the plan that it stands for. Nothing is proved here, because the checker trusts no plan. *)
From Swirl Require Export Orderly Tables.

(** An event, and for each of its actions the steps that it comes after. *)
Inductive entry :=
  | StepEntry (s : name) (by_location : list (name * list name))
  | TransferEntry (d p l m : name) (of_send of_recv : list name).

(** The events of each system, in an order in which they can happen. *)
Record certificate := Certificate { left_events : list entry; right_events : list entry }.

Record fact := Fact { fact_rank : N; fact_datum : name; fact_causes : gset name; fact_after : name → action → gset name }.

Definition fact_of (position : N) (item : entry) : positive * fact :=
  match item with
  | StepEntry s by_location =>
      let sets : gmap name (gset name) := set_of <$> list_to_map by_location in
      (step_key s, Fact position 1 (set_of (by_location ≫= snd)) (λ l _, default ∅ (sets !! l)))
  | TransferEntry d p l m of_send of_recv =>
      let (sends, recvs) := (set_of of_send, set_of of_recv) in
      (key (recv p l m), Fact position d (sends ∪ recvs) (λ _ a, match a with recv _ _ _ => recvs | _ => sends end))
  end.

Definition facts_of (events : list entry) : gmap positive fact :=
  snd (foldl (λ '(position, facts) item,
    let (k, value) := fact_of position item in (N.succ position, <[k:=value]> facts)) (0%N, ∅) events).

Definition configs (A : gmap name config) : list config := snd <$> map_to_list A.

Definition steps_in (A : gmap name config) : list step :=
  configs A ≫= λ c, omap (λ a, match a with exec s => Some s | _ => None end) (actions (term c)).

(** [None] stands for a datum that is there at the start, or that several steps make. *)
Definition origins_in (A : gmap name config) : gmap name (option name) :=
  let note maker := partial_alter (λ old, Some (if decide (default maker old = maker) then maker else None)) in
  let initial := foldr (note None) ∅ (configs A ≫= elements ∘ data) in
  foldr (λ s table, foldr (note (Some (step_name s))) table (elements (outputs s))) initial (steps_in A).

Definition plan_of (A : gmap name config) (events : list entry) : plan :=
  let facts := facts_of events in
  let origins := origins_in A in
  let about k := default (Fact 0 1 ∅ (λ _ _, ∅)) (facts !! k) in
  let channel p l m := about (key (recv p l m)) in
  {| carried p l m := fact_datum (channel p l m);
     rank event := fact_rank match event with Run s => about (key (exec s)) | Transfer _ p l m => channel p l m end;
     step_causes s := fact_causes (about (step_key s));
     transfer_causes _ p l m := fact_causes (channel p l m);
     after k a := fact_after match a with send _ p l m => channel p l m | _ => about (key a) end k a;
     origin d := mjoin (origins !! d) |}.
