(** The paper's Lemma 1 and Theorem 1 hold for every plain workflow. *)
From Swirl Require Export Blocks Agreement.

Lemma outside_no_choices e : choice_free e → outside_choices e = actions e.
Proof. induction e; simpl; intuition congruence. Qed.

Lemma prune_erased seen e : choice_free e → erased e (prune seen e).
Proof. revert seen. induction e; intros seen; simpl; try case_match; intuition. Qed.

Lemma prune_count a seen e :
  choice_free e →
  count a (actions (prune seen e)) = if is_local a then 0 else (1 - count a seen) `min` count a (actions e).
Proof.
  revert seen. induction e as [|b|e IHe f IHf|e IHe f IHf|]; intros seen; cbn [prune actions choice_free]; [..|done].
  - cbn [count]. case_match; lia.
  - intros _. cbn [count]. destruct (decide (a = b)) as [<-|].
    + destruct (is_local a); [done|]. cbn [orb]. destruct (decide (a ∈ seen)) as [Hseen|].
      * rewrite bool_decide_true by done. apply count_elem in Hseen. cbn [actions count]. lia.
      * rewrite bool_decide_false, (count_absent a seen) by done. cbn [actions count]. by rewrite decide_True.
    + destruct (_ || _), (is_local a); cbn [actions count]; rewrite ?decide_False by done; lia.
  - intros [??]. rewrite !count_app, IHe, IHf, count_app, outside_no_choices by done. case_match; lia.
  - intros [??]. rewrite !count_app, IHe, IHf, count_app, outside_no_choices by done. case_match; lia.
Qed.

Lemma table_of {A B} (xs : list A) (k : A → name) (v : A → B) :
  (∀ x y, x ∈ xs → y ∈ xs → k x = k y → v x = v y) →
  ∃ f : name → option B, ∀ n b, f n = Some b ↔ ∃ x, x ∈ xs ∧ n = k x ∧ b = v x.
Proof.
  intros Hfunction. exists (λ n, (list_to_map ((λ x, (k x, v x)) <$> xs) : gmap name B) !! n). intros n b. split.
  - intros (x & [= -> ->] & ?)%elem_of_list_to_map_2%elem_of_list_fmap. eauto.
  - intros (x & ? & -> & ->). apply elem_of_list_to_map_1'; [|by apply (elem_of_list_fmap_1 (λ x, (k x, v x)))].
    intros ? (y & [= ? ->] & ?)%elem_of_list_fmap. auto.
Qed.

Section Plain.
  Context (w : workflow) (Hplain : plain w).
  Notation E := (encoded w).
  Notation run t := (Run (step_of w t)).
  Notation transfer d k m := (Transfer (datum_name d) (port d) k m).

  Lemma elem_of_inputs t n : t ∈ tasks w → n ∈ inputs (step_of w t) ↔ ∃ d, n = datum_name d ∧ uses w t d.
  Proof.
    intros ?. simpl. rewrite elem_of_list_to_set, elem_of_list_fmap. setoid_rewrite elem_of_data_on. unfold uses.
    naive_solver.
  Qed.

  Lemma elem_of_outputs t n : t ∈ tasks w → n ∈ outputs (step_of w t) ↔ ∃ d, n = datum_name d ∧ makes w t d.
  Proof.
    intros ?. simpl. rewrite elem_of_list_to_set, elem_of_list_fmap. setoid_rewrite elem_of_data_on. unfold makes.
    naive_solver.
  Qed.

  Lemma elem_of_held l n : n ∈ data (E l) ↔ ∃ d, n = datum_name d ∧ l ∈ starts d ∧ d ∈ datums w.
  Proof. simpl. rewrite elem_of_list_to_set, elem_of_list_fmap. by setoid_rewrite elem_of_list_filter. Qed.

  (** The encoding, less some communications that change nothing. It is itself such a system, and so is its optimised form. *)
  Record thinned (V : system) : Prop := {
    same_start l : data (V l) = data (E l);
    only_erased l : erased (term (E l)) (term (V l));
    keeps_one l a : is_local a = false → a ∈ left_on E l → a ∈ left_on V l;
    keeps_pairs d k m : route w d k m → count (sending d k m) (left_on V k) = count (recv (port d) k m) (left_on V m);
  }.

  Lemma thinned_encoding : thinned (system_of (encoding w)).
  Proof.
    split; unfold left_on; intros *; rewrite !system_of_encoding; [done|apply erased_refl, free_encoded|done|].
    intros ?. etrans; [by apply count_send|symmetry; by apply count_recv].
  Qed.

  Lemma thinned_optimised : thinned (system_of (optimised (encoding w))).
  Proof.
    assert (∀ l, system_of (optimised (encoding w)) l = Config (data (E l)) (prune [] (term (E l)))) as Hsystem.
    { intros l. rewrite <- system_of_encoding. unfold system_of, optimised. rewrite lookup_fmap. by destruct (_ !! l). }
    split; unfold left_on; intros *; rewrite !Hsystem; cbn [term]; [done|apply prune_erased, free_encoded|..].
    - intros Hlocal. rewrite !count_elem, prune_count, Hlocal by apply free_encoded. cbn [count]. lia.
    - intros Hroute. rewrite !prune_count by apply free_encoded.
      pose proof (count_send _ Hplain _ _ _ Hroute) as Hs. pose proof (count_recv _ Hplain _ _ _ Hroute) as Hr.
      unfold left_on in *. by rewrite Hs, Hr.
  Qed.

  Section Plan.
    Context (level : name → N) (maker : name → option name) (held_by : name → option name) (named : name → option step).
    Context (Hlevel : ∀ t u d, makes w t d → uses w u d → (level (task_name t) < level (task_name u))%N).
    Context (Hmaker : ∀ n s, maker n = Some s ↔ ∃ t d, makes w t d ∧ n = datum_name d ∧ s = task_name t).
    Context (Hheld : ∀ d, d ∈ datums w → held_by (port d) = Some (datum_name d)).
    Context (Hnamed : ∀ t, t ∈ tasks w → named (task_name t) = Some (step_of w t)).

    Definition makers (X : gset name) : gset name := list_to_set (omap maker (elements X)).

    (** An event waits for the makers of the data that it needs. *)
    Definition dataflow : plan :=
      {| carried p _ _ := default 1%positive (held_by p);
         rank event := match event with
           | Run s => 2 * level (step_name s) + 1
           | Transfer d _ _ _ => from_option (λ s, 2 * level s + 2) 0 (maker d)
           end%N;
         step_causes s := from_option (makers ∘ inputs) ∅ (named s);
         transfer_causes d _ _ _ := makers {[d]};
         after _ a := makers (need a);
         origin := maker |}.

    Lemma elem_of_makers s X : s ∈ makers X ↔ ∃ d, d ∈ X ∧ maker d = Some s.
    Proof. unfold makers. rewrite elem_of_list_to_set, elem_of_list_omap. by setoid_rewrite elem_of_elements. Qed.

    Lemma event_of_recv d k m : d ∈ datums w → event_of dataflow (recv (port d) k m) = transfer d k m.
    Proof. intros ?. simpl. by rewrite Hheld. Qed.

    Lemma causes_of_run t : t ∈ tasks w → causes dataflow (run t) = makers (inputs (step_of w t)).
    Proof. intros ?. cbn [causes step_causes dataflow step_of step_name]. by rewrite Hnamed. Qed.

    Lemma maker_of t d : makes w t d → maker (datum_name d) = Some (task_name t).
    Proof. intros ?. apply Hmaker. eauto. Qed.

    Lemma maker_is d s : d ∈ datums w → maker (datum_name d) = Some s → ∃ t, makes w t d ∧ s = task_name t.
    Proof. intros ? (t & d' & Hm & ? & ?)%Hmaker. destruct (same_name _ Hplain d d'); [done|apply Hm|done|eauto]. Qed.

    Lemma run_before_transfer t d k m : makes w t d → precedes dataflow (run t) (transfer d k m).
    Proof.
      intros Hm%maker_of. split; [simpl; rewrite Hm; simpl; lia|]. intros X Hclosed Hcauses.
      assert (task_name t ∈ X) as Ht by (apply Hcauses, elem_of_makers; set_solver).
      unfold shows. apply union_least; [simpl; by intros ? ->%elem_of_singleton|apply (Hclosed _ Ht)].
    Qed.

    Lemma transfer_before_run t d k m : uses w t d → precedes dataflow (transfer d k m) (run t).
    Proof.
      intros Hu. pose proof Hu as (Ht & Hd & _). split.
      - cbn [rank dataflow step_name step_of]. destruct (maker _) eqn:Hs; cbn [from_option]; [|lia].
        apply maker_is in Hs as (u & Hm & ->); [|done].
        specialize (Hlevel _ _ _ Hm Hu). lia.
      - intros X _ <-. rewrite causes_of_run by done. unfold shows. apply union_least; [apply empty_subseteq|].
        intros s (n & ->%elem_of_singleton & ?)%elem_of_makers. apply elem_of_makers. exists (datum_name d).
        rewrite elem_of_inputs by done. eauto.
    Qed.

    Lemma encoded_ordered l a b :
      waits (term (E l)) a b → precedes dataflow (event_of dataflow b) (event_of dataflow a).
    Proof.
      intros (t & Ht & H)%waits_encoded. rewrite elem_of_cons, elem_of_incoming, elem_of_outgoing in H by done.
      destruct H as [[(d & k & -> & Hu & _) Ha]|[-> (d & m & -> & ? & _)]]; [|by apply run_before_transfer].
      rewrite event_of_recv by apply Hu. destruct Ha as [->|(d' & m & -> & ? & _)]; [by apply transfer_before_run|].
      etrans; [by apply (transfer_before_run t)|by apply run_before_transfer].
    Qed.

    Lemma dataflow_guarded l known e : choice_free e → guarded dataflow l known e.
    Proof. revert known. induction e; simpl; try naive_solver. intros known _ s ?%elem_of_makers. by right. Qed.

    Context (V : system) (HV : thinned V).

    Lemma thinned_cases a l :
      a ∈ left_on V l →
      (∃ t, a = exec (step_of w t) ∧ t ∈ tasks w ∧ l ∈ places t)
      ∨ (∃ d m, a = sending d l m ∧ route w d l m) ∨ (∃ d k, a = recv (port d) k l ∧ route w d k l).
    Proof. intros ?. by eapply elem_of_encoded, erased_actions; [|apply HV|]. Qed.

    Lemma thinned_exec t l : t ∈ tasks w → l ∈ places t → exec (step_of w t) ∈ left_on V l.
    Proof. intros ??. apply HV; [done|]. apply elem_of_encoded; eauto. Qed.

    Lemma thinned_exec_once t l : t ∈ tasks w → l ∈ places t → count (exec (step_of w t)) (left_on V l) = 1.
    Proof.
      intros Ht Hl. pose proof (thinned_exec _ _ Ht Hl) as ?%count_elem. pose proof (count_exec _ Hplain _ _ Ht Hl).
      pose proof (erased_count (exec (step_of w t)) _ _ (only_erased _ HV l)). unfold left_on in *. lia.
    Qed.

    Lemma thinned_pending s : pending V s ↔ ∃ t, s = step_of w t ∧ t ∈ tasks w.
    Proof.
      split.
      - intros [l [(t & [= ->] & ? & _)|[(? & ? & [=] & _)|(? & ? & [=] & _)]]%thinned_cases]. eauto.
      - intros (t & -> & Ht). destruct (set_choose_L _ (all_placed _ Hplain _ Ht)) as [l ?]. exists l.
        by apply thinned_exec.
    Qed.

    Lemma made_here t d l :
      makes w t d → l ∈ places t → exec (step_of w t) ∈ left_on V l ∧ datum_name d ∈ gain (run t) l.
    Proof.
      intros Hm ?. split; [apply thinned_exec; [apply Hm|done]|]. unfold gain. rewrite decide_True by done.
      apply elem_of_outputs; [apply Hm|eauto].
    Qed.

    (** A datum that a location wants gets there: it is made there, or comes from elsewhere. *)
    Lemma arrives d l :
      d ∈ datums w → wanted w d l →
      ∃ b, b ∈ left_on V l ∧ datum_name d ∈ gain (event_of dataflow b) l
        ∧ ∀ u, uses w u d → precedes dataflow (event_of dataflow b) (run u).
    Proof.
      intros Hd Hwanted. assert (∃ k, offered w d k) as [k Hk].
      { unfold offered. destruct (starts d) eqn:Hstarts; [|by eexists; left].
        apply (made_or_given _ Hplain _ Hd) in Hstarts as (t & Ht & ?).
        destruct (set_choose_L _ (all_placed _ Hplain _ Ht)) as [k ?]. exists k. right. by exists t. }
      destruct (decide (k = l)) as [->|].
      - destruct Hk as [?%head_Some_elem_of|(t & Hm & Hl)]; [by destruct Hwanted|].
        exists (exec (step_of w t)). destruct (made_here _ _ _ Hm Hl). do 2 (split; [done|]).
        intros u ?. trans (transfer d l l); [by apply run_before_transfer|by apply transfer_before_run].
      - exists (recv (port d) k l). rewrite event_of_recv by done. split; [|split].
        + apply HV; [by apply bool_decide_eq_false|]. apply elem_of_encoded; [done|]. right. right. by exists d, k.
        + simpl. rewrite decide_True by done. by apply elem_of_singleton.
        + intros u. apply transfer_before_run.
    Qed.

    Lemma thinned_supplied l a n :
      a ∈ left_on V l → n ∈ need a →
      n ∈ data (V l) ∨ ∃ b, b ∈ left_on V l ∧ n ∈ gain (event_of dataflow b) l
        ∧ precedes dataflow (event_of dataflow b) (event_of dataflow a).
    Proof.
      rewrite (same_start _ HV), elem_of_held.
      intros [(t & -> & Ht & Hl)|[(d & m & -> & Hd & Hoffered & _)|(? & ? & -> & _)]]%thinned_cases;
        [..|by intros ?%elem_of_empty].
      - intros (d & -> & Hu)%(elem_of_inputs _ _ Ht). pose proof Hu as (_ & Hd & _).
        destruct (decide (l ∈ starts d)); [by eauto|right].
        destruct (arrives d l) as (b & ? & ? & ?); [done|split; eauto|eauto].
      - simpl need. intros ->%elem_of_singleton.
        destruct Hoffered as [?%head_Some_elem_of|(t & Hm & Hl)]; [by eauto|right].
        exists (exec (step_of w t)). destruct (made_here _ _ _ Hm Hl). do 2 (split; [done|]).
        by apply run_before_transfer.
    Qed.

    Lemma thinned_balanced l a m b :
      a ∈ left_on V l → b ∈ parts (event_of dataflow a) m →
      event_of dataflow b = event_of dataflow a ∧ count b (left_on V m) = count a (left_on V l).
    Proof.
      intros [(t & -> & ? & ?)|[(d & k & -> & Hroute)|(d & k & -> & Hroute)]]%thinned_cases.
      { intros [-> ?]%parts_run. by rewrite !thinned_exec_once. }
      all: pose proof (keeps_pairs _ HV _ _ _ Hroute); rewrite ?event_of_recv by apply Hroute;
        intros [[-> ->]|[-> ->]]%parts_transfer; by rewrite ?event_of_recv by apply Hroute.
    Qed.

    Lemma thinned_orderly : orderly dataflow ∅ V.
    Proof.
      split.
      - exists (elements (dom (encoding w))). intros l Hl. rewrite elem_of_elements, not_elem_of_dom in Hl.
        apply list_nil_subseteq. etrans; [apply erased_actions, HV|]. rewrite <- system_of_encoding. unfold system_of.
        by rewrite Hl.
      - intros l. eapply erased_choice_free, HV.
      - intros l. eapply erased_together; [apply HV|by apply together_encoded].
      - intros l a [(t & -> & ? & ?)|[(d & k & -> & Hroute)|(d & k & -> & Hroute)]]%thinned_cases;
          rewrite ?event_of_recv by apply Hroute; [by apply parts_run|apply parts_transfer; auto..].
      - apply thinned_balanced.
      - intros l s. destruct (decide (exec s ∈ left_on V l)) as [Hs|]; [|rewrite count_absent by done; lia].
        apply thinned_cases in Hs as [(t & -> & ? & ?)|[(? & ? & [=] & _)|(? & ? & [=] & _)]].
        by rewrite thinned_exec_once.
      - intros s s' (t & -> & ?)%thinned_pending (u & -> & ?)%thinned_pending ?. f_equal. by eapply same_task.
      - intros s _. apply not_elem_of_empty.
      - by intros s ?%elem_of_empty.
      - intros l a b ?. eapply encoded_ordered, erased_waits; [apply HV|done].
      - apply thinned_supplied.
      - intros l a s [(t & -> & ? & ?)|[(d & k & -> & Hroute)|(d & k & -> & Hroute)]]%thinned_cases.
        + cbn [event_of]. rewrite causes_of_run by done. exists l, (exec (step_of w t)). by rewrite parts_run.
        + exists l, (sending d l k). split; [apply parts_transfer; auto|done].
        + rewrite event_of_recv by apply Hroute. exists k, (sending d k l). split; [apply parts_transfer; auto|done].
      - intros l. eapply dataflow_guarded, erased_choice_free, HV.
      - intros l n s. rewrite (same_start _ HV), elem_of_held. intros (d & -> & Hl & Hd) (t & Hm & _)%(maker_is _ _ Hd).
        rewrite (made_not_given _ Hplain _ _ Hm) in Hl. by apply elem_of_nil in Hl.
      - intros s n s' (t & -> & Ht)%thinned_pending (d & -> & Hm%maker_of)%(elem_of_outputs _ _ Ht). simpl. congruence.
    Qed.

    Lemma thinned_outcome l n : outcome dataflow V l n ↔ outcome dataflow E l n.
    Proof.
      unfold outcome. rewrite (same_start _ HV). split; (intros [?|(b & Hb & Hn)]; [by left|right]).
      { exists b. split; [|done]. by eapply erased_actions; [apply HV|]. }
      destruct (is_local b) eqn:Hlocal; [|exists b; split; [by apply HV|done]].
      assert (∃ d, route w d l l ∧ event_of dataflow b = transfer d l l) as (d & (Hd & _ & Hwanted) & Hevent).
      { apply elem_of_encoded in Hb as [(t & -> & _)|[(d & k & -> & Hroute)|(d & k & -> & Hroute)]]; [done| | |done];
          apply bool_decide_eq_true in Hlocal; subst; exists d; by rewrite ?event_of_recv by apply Hroute. }
      rewrite Hevent in Hn. simpl in Hn. rewrite decide_True, elem_of_singleton in Hn by done. subst n.
      destruct (arrives _ _ Hd Hwanted) as (c & ? & ? & _). eauto.
    Qed.
  End Plan.

  Theorem plain_verified : verified (system_of (encoding w)) (system_of (optimised (encoding w))).
  Proof.
    destruct (acyclic _ Hplain) as [level Hlevel].
    destruct (table_of (datums w) port datum_name) as [held_by Hheld]; [intros; f_equal; by eapply same_datum|].
    destruct (table_of (tasks w) task_name (step_of w)) as [named Hnamed]; [intros; f_equal; by eapply same_task|].
    set (made := t ← tasks w; pair t <$> data_on w (writes t)).
    assert (∀ t d, (t, d) ∈ made ↔ makes w t d) as Hmade.
    { intros t d. unfold made, makes. rewrite elem_of_list_bind. setoid_rewrite elem_of_list_fmap.
      setoid_rewrite elem_of_data_on. clear. naive_solver. }
    destruct (table_of made (datum_name ∘ snd) (task_name ∘ fst)) as [maker Hmaker].
    { intros [t d] [u d'] Ht%Hmade Hu%Hmade ?. simpl. f_equal. apply (same_maker _ Hplain _ _ _ _ Ht Hu).
      f_equal. apply (same_name _ Hplain); [apply Ht|apply Hu|done]. }
    assert (∀ t u d, makes w t d → uses w u d → (level (task_name t) < level (task_name u))%N).
    { intros t u d (? & _ & ?) (? & _ & ?). eauto. }
    assert (∀ n s, maker n = Some s ↔ ∃ t d, makes w t d ∧ n = datum_name d ∧ s = task_name t).
    { intros n s. rewrite Hmaker.
      split; [intros ([t d] & ?%Hmade & ?); eauto|intros (t & d & ?%Hmade & ?); by exists (t, d)]. }
    assert (∀ d, d ∈ datums w → held_by (port d) = Some (datum_name d)) by (intros; apply Hheld; eauto).
    assert (∀ t, t ∈ tasks w → named (task_name t) = Some (step_of w t)) by (intros; apply Hnamed; eauto).
    pose proof thinned_encoding as HA. pose proof thinned_optimised as HB.
    pose (P := dataflow level maker held_by named).
    apply (orderly_verified P P); [by apply thinned_orderly..| |].
    - split; [|done]. intros s. by rewrite !thinned_pending.
    - intros l d. etrans; [by apply thinned_outcome|symmetry; by apply thinned_outcome].
  Qed.
End Plain.

(** [plain] in a form that can be decided, given the order of the steps. *)
Lemma plain_by_levels (level : name → N) w :
  NoDup (task_name <$> tasks w) ∧ NoDup (datum_name <$> datums w) ∧ NoDup (port <$> datums w)
  ∧ Forall (λ d, starts d = [] ↔ Exists (λ t, port d ∈ writes t) (tasks w)) (datums w)
  ∧ Forall (λ t, places t ≠ ∅ ∧ Forall (λ u,
      (writes t ## writes u ∨ task_name t = task_name u)
      ∧ (writes t ## reads u ∨ (level (task_name t) < level (task_name u))%N)) (tasks w)) (tasks w) →
  plain w.
Proof.
  intros (Hnames & ? & ? & Hgiven & Htasks). rewrite Forall_forall in Hgiven. rewrite Forall_forall in Htasks.
  setoid_rewrite Forall_forall in Htasks.
  split; try done.
  - intros t u p Ht Hu ??.
    destruct (proj2 (Htasks t Ht) u Hu) as [[Hapart|] _]; [by destruct (Hapart p)|by eapply named_once].
  - apply Htasks.
  - intros d ?. by rewrite Hgiven, Exists_exists.
  - exists level. intros t u p Ht Hu ??.
    destruct (proj2 (Htasks t Ht) u Hu) as [_ [Hapart|]]; [by destruct (Hapart p)|done].
Qed.
