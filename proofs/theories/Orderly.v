(** The conditions that a certificate establishes, and that every move keeps them. *)
From Swirl Require Export Traces.

(** What is claimed of a system. None of it is trusted: [orderly] says when it is right. *)
Record plan := Plan {
  (** The one datum of each channel. *)
  carried : name → name → name → name;
  (** An order in which the events can happen. *)
  rank : label → N;
  (** The steps that a step, or a transfer, waits for. *)
  step_causes : name → gset name;
  transfer_causes : name → name → name → name → gset name;
  (** Those of them that an action on a location is sure to come after. *)
  after : name → action → gset name;
  (** The step that alone makes a datum, if there is one. *)
  origin : name → option name;
}.

Definition left_on (W : system) (l : name) : list action := actions (term (W l)).
Definition pending (W : system) (s : step) : Prop := ∃ l, exec s ∈ left_on W l.
Definition ran (event : label) : gset name := match event with Run s => {[step_name s]} | _ => ∅ end.

Section Plan.
  Context (P : plan).

  Definition event_of (a : action) : label :=
    match a with
    | exec s => Run s
    | send d p l m => Transfer d p l m
    | recv p l m => Transfer (carried P p l m) p l m
    end.

  Definition causes (event : label) : gset name :=
    match event with Run s => step_causes P (step_name s) | Transfer d p l m => transfer_causes P d p l m end.

  (** The steps that have surely run once an event has happened. *)
  Definition shows (event : label) : gset name := ran event ∪ causes event.

  Definition closed (X : gset name) : Prop := ∀ s, s ∈ X → step_causes P s ⊆ X.

  (** [h] comes before [g], and needs no step that [g] does not. *)
  Definition precedes (h g : label) : Prop :=
    (rank P h < rank P g)%N ∧ ∀ X, closed X → causes g ⊆ X → shows h ⊆ X.

  #[export] Instance precedes_transitive : Transitive precedes.
  Proof. intros f g h [? H1] [? H2]. split; [lia|]. intros X ??. apply H1; [done|]. unfold shows in H2. set_solver. Qed.

  Definition justified (l : name) (known : name → Prop) (a : action) : Prop :=
    ∀ s, s ∈ after P l a → known s ∨ ∃ d, d ∈ need a ∧ origin P d = Some s.

  (** Each action comes after the steps that the plan says: by its place in the trace, or by a datum that it needs. *)
  Fixpoint guarded (l : name) (known : name → Prop) (e : trace) : Prop :=
    match e with
    | Nil => True
    | Act a => justified l known a
    | Seq e f => guarded l known e ∧ guarded l (λ s, known s ∨ ∃ b, b ∈ actions e ∧ s ∈ shows (event_of b)) f
    | Par e f => guarded l known e ∧ guarded l known f
    | Choice _ _ => False
    end.

  (** The plan is right about [W], in which the steps [X] have run. *)
  Record orderly (X : gset name) (W : system) : Prop := {
    is_finite : ∃ places : list name, ∀ l, l ∉ places → left_on W l = [];
    is_choice_free l : choice_free (term (W l));
    is_together l : together (term (W l));
    is_placed l a : a ∈ left_on W l → a ∈ parts (event_of a) l;
    is_balanced l a m b : a ∈ left_on W l → b ∈ parts (event_of a) m →
      event_of b = event_of a ∧ count b (left_on W m) = count a (left_on W l);
    runs_once l s : count (exec s) (left_on W l) ≤ 1;
    is_named s t : pending W s → pending W t → step_name s = step_name t → s = t;
    is_fresh s : pending W s → step_name s ∉ X;
    is_closed : closed X;
    (** The causes are enough. *)
    is_ordered l a b : waits (term (W l)) a b → precedes (event_of b) (event_of a);
    is_supplied l a d : a ∈ left_on W l → d ∈ need a →
      d ∈ data (W l) ∨ ∃ b, b ∈ left_on W l ∧ d ∈ gain (event_of b) l ∧ precedes (event_of b) (event_of a);
    (** The causes are needed. *)
    is_explained l a s : a ∈ left_on W l → s ∈ causes (event_of a) → ∃ m b, b ∈ parts (event_of a) m ∧ s ∈ after P m b;
    is_guarded l : guarded l (.∈ X) (term (W l));
    held_origin l d s : d ∈ data (W l) → origin P d = Some s → s ∈ X;
    made_origin t d s : pending W t → d ∈ outputs t → origin P d = Some s → step_name t = s;
  }.

  (** [l] holds [d] in the end. *)
  Definition outcome (W : system) (l d : name) : Prop :=
    d ∈ data (W l) ∨ ∃ b, b ∈ left_on W l ∧ d ∈ gain (event_of b) l.

  Lemma guarded_weaken l e (known known' : name → Prop) :
    guarded l known e → (∀ s, known s → known' s) → guarded l known' e.
  Proof.
    revert known known'. induction e as [| |e IHe f IHf|e IHe f IHf|]; simpl; unfold justified; naive_solver.
  Qed.

  Lemma guarded_active l e xs e' a known : performs e xs e' → a ∈ xs → guarded l known e → justified l known a.
  Proof.
    intros Hp. induction Hp as [| | | |???? Hd ? IH| | | |]; simpl; try done; rewrite ?elem_of_cons, ?elem_of_nil in *;
      try naive_solver.
    intros ? [_ Hf]. apply IH; [done|]. apply (guarded_weaken _ _ _ _ Hf). rewrite (finished_actions _ Hd). set_solver.
  Qed.

  Lemma guarded_fire l e a e' (known : name → Prop) :
    fire e a e' → (∀ s, s ∈ shows (event_of a) → known s) → guarded l known e → guarded l known e'.
  Proof.
    intros Hf. revert known. induction Hf as [| | |e f a e' Hf IH|]; simpl; try naive_solver.
    intros known Hshows [? Hrest]. split; [by auto|]. apply (guarded_weaken _ _ _ _ Hrest).
    intros s [?|(b & Hb & ?)]; [by left|]. destruct (decide (b = a)) as [->|]; [by auto|].
    right. exists b. rewrite count_elem in *. rewrite (fire_count _ _ _ b Hf) in Hb. simpl in Hb. by case_decide.
  Qed.

  Lemma own_event event : (∃ l a, a ∈ parts event l) → ∃ l a, a ∈ parts event l ∧ event_of a = event.
  Proof.
    destruct event as [s|d p l m].
    - intros (l & a & H). exists l, a. split; [done|]. by apply parts_run in H as [-> _].
    - intros _. exists l, (send d p l m). rewrite parts_transfer. auto.
  Qed.

  Section Move.
    Context X W event rest (Ho : orderly X W) (Hm : moves W event rest).
    Let W' := advance W event rest.

    Lemma move_chain l : chain (term (W l)) (parts event l) (rest l).
    Proof. apply takes_chain; [apply Hm|apply Ho]. Qed.

    Lemma move_erased l : erased (term (W l)) (rest l).
    Proof. eapply takes_erased; [apply Hm|apply Ho]. Qed.

    Lemma move_count l a : count a (left_on W l) = count a (parts event l) + count a (left_on W' l).
    Proof. apply chain_count, move_chain. Qed.

    Lemma move_left l a : a ∈ left_on W l ↔ a ∈ parts event l ∨ a ∈ left_on W' l.
    Proof. rewrite !count_elem, move_count. lia. Qed.

    Lemma move_event l a : a ∈ parts event l → event_of a = event.
    Proof.
      destruct (own_event event) as (k & b & ? & E); [apply Hm|]. rewrite <- E.
      apply (is_balanced _ _ Ho k b). apply move_left. by left.
    Qed.

    Lemma move_causes : causes event ⊆ X.
    Proof.
      destruct (own_event event) as (k & a & ? & E); [apply Hm|]. intros s Hs.
      destruct (is_explained _ _ Ho k a s) as (m & b & Hb & Hafter); [apply move_left; auto|by rewrite E|].
      rewrite E in Hb. pose proof (moves_traces _ _ _ Hm m) as Ht.
      assert (performs (term (W m)) (parts event m) (rest m)) as Hp by (destruct (parts event m); [set_solver|done]).
      destruct (guarded_active m _ _ _ b _ Hp Hb (is_guarded _ _ Ho m) s Hafter) as [|(d & ? & ?)]; [done|].
      eapply (held_origin _ _ Ho m); [|done]. by eapply Hm.
    Qed.

    Lemma move_pending s : pending W' s ↔ pending W s ∧ event ≠ Run s.
    Proof.
      split.
      - intros [l Hl]. assert (exec s ∈ left_on W l) as Hin by (apply move_left; auto). split; [by exists l|].
        intros E. apply (is_placed _ _ Ho) in Hin. change (event_of (exec s)) with (Run s) in Hin. rewrite <- E in Hin.
        pose proof (runs_once _ _ Ho l s). pose proof (move_count l (exec s)). rewrite count_elem in *. lia.
      - intros [[l [E%move_event|?]%move_left] ?]; [done|by exists l].
    Qed.

    Lemma move_was_pending s : event = Run s → pending W s.
    Proof.
      intros E. destruct (moves_somewhere _ _ _ Hm) as (l & a & Ha). exists l. apply move_left. left.
      rewrite E in *. by destruct (proj1 (parts_run _ _ _) Ha) as [-> _].
    Qed.

    Lemma move_outcome l d : outcome W' l d ↔ outcome W l d.
    Proof.
      unfold outcome. setoid_rewrite (move_left l). simpl. rewrite elem_of_union. split.
      - intros [[?|Hd]|?]; [by left| |naive_solver]. destruct (gain_parts _ _ _ Hd) as [a Ha].
        right. exists a. rewrite (move_event _ _ Ha). auto.
      - intros [?|(b & [Hb|?] & Hd)]; [by auto| |by eauto]. rewrite (move_event _ _ Hb) in Hd. auto.
    Qed.

    Lemma move_balanced l a m b :
      a ∈ left_on W l → b ∈ parts (event_of a) m → count b (left_on W' m) = count a (left_on W' l).
    Proof.
      intros Ha Hb. destruct (is_balanced _ _ Ho _ _ _ _ Ha Hb) as [E Hcount]. apply (is_placed _ _ Ho) in Ha.
      rewrite !move_count in Hcount. destruct (decide (event_of a = event)) as [Ea|].
      - rewrite Ea in *. rewrite !(count_distinct _ (parts _ _)) in Hcount by auto using parts_distinct. lia.
      - rewrite !(count_absent _ (parts _ _)) in Hcount; [done|intros ?%move_event; congruence..].
    Qed.

    Lemma move_guarded l : guarded l (.∈ X ∪ ran event) (rest l).
    Proof.
      assert (guarded l (.∈ X ∪ ran event) (term (W l))) as Hg by (eapply guarded_weaken; [apply Ho|set_solver]).
      pose proof move_causes. pose proof (move_event l) as E. pose proof (move_chain l) as Hc.
      induction Hc as [|????? Hf ? IH]; [done|]. apply IH; [|set_solver].
      apply (guarded_fire _ _ _ _ _ Hf); [|done]. rewrite E by left. unfold shows. set_solver.
    Qed.

    Lemma move_origin l d s : d ∈ gain event l → origin P d = Some s → s ∈ X ∪ ran event.
    Proof.
      pose proof move_was_pending as Hp. pose proof (moves_data _ _ _ Hm) as Hneed.
      clear Hm W'. destruct event as [t|d' p k m]; simpl gain; case_decide; intros Hd Horigin; try set_solver.
      - rewrite <- (made_origin _ _ Ho t d s) by auto. set_solver.
      - apply elem_of_union_l, (held_origin _ _ Ho k d); [|done].
        apply (Hneed k (send d' p k m)); [apply parts_transfer; auto|done].
    Qed.

    Theorem move_orderly : orderly (X ∪ ran event) W'.
    Proof.
      assert (∀ l a, a ∈ left_on W' l → a ∈ left_on W l) as Hleft by (intros; apply move_left; auto).
      pose proof move_causes as Hcauses.
      split.
      - destruct (is_finite _ _ Ho) as [places Hp]. exists places. intros l Hl%Hp. apply list_nil_subseteq.
        rewrite <- Hl. exact (Hleft l).
      - intros l. eapply erased_choice_free, move_erased.
      - intros l. eapply erased_together; [apply move_erased|apply Ho].
      - intros l a ?%Hleft. by apply Ho.
      - intros l a m b Ha%Hleft Hb. split; [by eapply Ho|by apply move_balanced].
      - intros l s. pose proof (runs_once _ _ Ho l s). pose proof (move_count l (exec s)). lia.
      - intros s t [? _]%move_pending [? _]%move_pending. by apply Ho.
      - intros s [Hs Hother]%move_pending [?|Hran]%elem_of_union; [by eapply Ho|].
        pose proof move_was_pending as Hp. clear -Ho Hp Hs Hother Hran. destruct event as [t|]; [|set_solver].
        apply Hother. f_equal. apply (is_named _ _ Ho); [auto..|set_solver].
      - intros s [Hs%(is_closed _ _ Ho)|Hs]%elem_of_union; [set_solver|]. clear -Hs Hcauses. destruct event; set_solver.
      - intros l a b ?. eapply (is_ordered _ _ Ho l), erased_waits; [apply move_erased|done].
      - intros l a d Ha%Hleft Hd. simpl. rewrite elem_of_union.
        destruct (is_supplied _ _ Ho _ _ _ Ha Hd) as [|(b & [E%move_event|?]%move_left & ? & ?)]; eauto.
        rewrite E in *. auto.
      - intros l a s ?%Hleft. by apply (is_explained _ _ Ho l).
      - apply move_guarded.
      - intros l d s [?|?]%elem_of_union ?; [by apply elem_of_union_l, (held_origin _ _ Ho l d)|by eapply move_origin].
      - intros t d s [? _]%move_pending. by apply Ho.
    Qed.
  End Move.
End Plan.
