(** What the encoding of a plain workflow consists of. *)
From Swirl Require Export Workflows Orderly.

Lemma count_only {A} a (f : A → list action) xs x :
  NoDup xs → x ∈ xs → (∀ y, y ∈ xs → a ∈ f y → y = x) → count a (xs ≫= f) = count a (f x).
Proof.
  induction 1 as [|y xs Hy ? IH]; [set_solver|]. intros Hx Honly. rewrite bind_cons, count_app.
  apply elem_of_cons in Hx as [->|]; [rewrite (count_absent a (xs ≫= f)) by set_solver; lia|].
  rewrite IH, (count_absent a (f y)); set_solver.
Qed.

Lemma count_each {A} a (f : A → list action) (P Q : A → Prop) `{∀ x, Decision (P x), ∀ x, Decision (Q x)} xs :
  (∀ x, x ∈ xs → P x → count a (f x) = if decide (Q x) then 1 else 0) →
  count a (filter P xs ≫= f) = length (filter (λ x, P x ∧ Q x) xs).
Proof.
  induction xs as [|x xs IH]; intros Hall; [done|]. rewrite !filter_cons. specialize (IH ltac:(set_solver)).
  specialize (Hall x ltac:(left)).
  repeat case_decide; try tauto; by rewrite ?bind_cons, ?count_app, ?Hall, IH.
Qed.

Lemma named_once {A} (f : A → name) xs x y : NoDup (f <$> xs) → x ∈ xs → y ∈ xs → f x = f y → x = y.
Proof. induction xs; [set_solver|]. rewrite fmap_cons, NoDup_cons. set_solver. Qed.

Lemma actions_parallel es : actions (in_parallel es) = es ≫= actions.
Proof. induction es; simpl; by f_equal. Qed.

Lemma later_parallel es : later (in_parallel es) = es ≫= later.
Proof. induction es; simpl; by f_equal. Qed.

Lemma waits_parallel es a b : waits (in_parallel es) a b → ∃ e, e ∈ es ∧ waits e a b.
Proof. induction es as [|e es IH]; simpl; [done|]. setoid_rewrite elem_of_cons. intros [?|(? & ? & ?)%IH]; eauto. Qed.

Lemma free_parallel es : (∀ e, e ∈ es → choice_free e) → choice_free (in_parallel es).
Proof. induction es; simpl; set_solver. Qed.

Lemma actions_flat xs : (Act <$> xs) ≫= actions = xs.
Proof. induction xs; csimpl; by f_equal. Qed.

Lemma later_flat xs : (Act <$> xs) ≫= later = [].
Proof. by induction xs. Qed.

Lemma together_flat xs es :
  together (in_parallel es) → xs ## es ≫= later → together (in_parallel ((Act <$> xs) ++ es)).
Proof.
  intros ?. induction xs as [|a xs IH]; [done|]. intros Hapart. csimpl. rewrite later_parallel, bind_app, later_flat.
  repeat split; [apply IH; intros b ?; apply Hapart; by right|by intros b ?%elem_of_nil|].
  intros b ->%elem_of_list_singleton. apply Hapart. left.
Qed.

Lemma together_only_flat xs : together (in_parallel (Act <$> xs)).
Proof. rewrite <- (app_nil_r (_ <$> _)). apply together_flat; [done|set_solver]. Qed.

Section Blocks.
  Context (w : workflow) (Hplain : plain w).

  Definition sending (d : datum) (k m : name) : action := send (datum_name d) (port d) k m.
  Definition makes (t : task) (d : datum) : Prop := t ∈ tasks w ∧ d ∈ datums w ∧ port d ∈ writes t.
  Definition uses (t : task) (d : datum) : Prop := t ∈ tasks w ∧ d ∈ datums w ∧ port d ∈ reads t.
  Definition offered (d : datum) (k : name) : Prop := head (starts d) = Some k ∨ ∃ t, makes t d ∧ k ∈ places t.
  Definition wanted (d : datum) (m : name) : Prop := m ∉ starts d ∧ ∃ t, uses t d ∧ m ∈ places t.
  Definition route (d : datum) (k m : name) : Prop := d ∈ datums w ∧ offered d k ∧ wanted d m.

  Lemma same_task t u : t ∈ tasks w → u ∈ tasks w → task_name t = task_name u → t = u.
  Proof. apply named_once, Hplain. Qed.

  Lemma same_datum d d' : d ∈ datums w → d' ∈ datums w → port d = port d' → d = d'.
  Proof. apply named_once, Hplain. Qed.

  Lemma same_name d d' : d ∈ datums w → d' ∈ datums w → datum_name d = datum_name d' → d = d'.
  Proof. apply named_once, Hplain. Qed.

  Lemma same_maker t u d d' : makes t d → makes u d' → port d = port d' → t = u.
  Proof. intros (?&?&?) (?&?&?) ?. apply (one_producer _ Hplain _ _ (port d)); congruence. Qed.

  Lemma made_not_given t d : makes t d → starts d = [].
  Proof. intros (?&?&?). apply (made_or_given _ Hplain); eauto. Qed.

  Lemma elem_of_data_on ports d : d ∈ data_on w ports ↔ port d ∈ ports ∧ d ∈ datums w.
  Proof. unfold data_on. by rewrite elem_of_list_filter. Qed.

  Lemma elem_of_tasks_on l t : t ∈ tasks_on w l ↔ l ∈ places t ∧ t ∈ tasks w.
  Proof. unfold tasks_on. by rewrite elem_of_list_filter. Qed.

  Lemma elem_of_sources d k m : d ∈ datums w → k ∈ sources w d m ↔ offered d k ∧ m ∉ starts d.
  Proof.
    intros Hd. pose proof (λ t, made_not_given t d) as Hmade. unfold sources, offered.
    destruct (starts d) as [|first rest].
    - rewrite elem_of_union_list. setoid_rewrite elem_of_list_fmap. setoid_rewrite elem_of_list_filter.
      unfold makes. rewrite elem_of_nil. naive_solver.
    - case_decide; [rewrite elem_of_empty|rewrite elem_of_singleton]; naive_solver.
  Qed.

  Lemma elem_of_sends a l d : d ∈ datums w → a ∈ sends_of w l d ↔ ∃ m, a = sending d l m ∧ wanted d m.
  Proof.
    intros ?. unfold sends_of, wanted, uses. rewrite elem_of_list_bind. setoid_rewrite elem_of_list_fmap.
    setoid_rewrite elem_of_list_filter. setoid_rewrite elem_of_elements. naive_solver.
  Qed.

  Lemma elem_of_incoming a l t :
    t ∈ tasks w → a ∈ incoming w l t ↔ ∃ d k, a = recv (port d) k l ∧ uses t d ∧ offered d k ∧ l ∉ starts d.
  Proof.
    intros ?. unfold incoming, recvs_of, uses. rewrite elem_of_list_bind. setoid_rewrite elem_of_list_fmap.
    setoid_rewrite elem_of_data_on. setoid_rewrite elem_of_elements. pose proof elem_of_sources. naive_solver.
  Qed.

  Lemma elem_of_outgoing a l t : t ∈ tasks w → a ∈ outgoing w l t ↔ ∃ d m, a = sending d l m ∧ makes t d ∧ wanted d m.
  Proof.
    intros ?. unfold outgoing, makes. rewrite elem_of_list_bind. setoid_rewrite elem_of_data_on.
    pose proof (elem_of_sends a l). naive_solver.
  Qed.

  Lemma elem_of_first_sends a l :
    a ∈ first_sends w l ↔ ∃ d m, a = sending d l m ∧ d ∈ datums w ∧ head (starts d) = Some l ∧ wanted d m.
  Proof.
    unfold first_sends. rewrite elem_of_list_bind. setoid_rewrite elem_of_list_filter.
    pose proof (elem_of_sends a l). naive_solver.
  Qed.

  Definition block_actions (l : name) (t : task) : list action :=
    incoming w l t ++ exec (step_of w t) :: outgoing w l t.

  Lemma actions_block l t : actions (building_block w l t) = block_actions l t.
  Proof. simpl. by rewrite !actions_parallel, !actions_flat. Qed.

  Lemma later_block l t : later (building_block w l t) = exec (step_of w t) :: outgoing w l t.
  Proof. simpl. by rewrite later_parallel, later_flat, actions_parallel, actions_flat. Qed.

  Lemma actions_encoded l : left_on (encoded w) l = first_sends w l ++ (tasks_on w l ≫= block_actions l).
  Proof.
    unfold left_on. cbn [encoded term]. rewrite actions_parallel, bind_app, actions_flat. f_equal.
    induction (tasks_on w l) as [|t ts IH]; [done|]. by rewrite fmap_cons, !bind_cons, actions_block, IH.
  Qed.

  Lemma elem_of_block a l t :
    t ∈ tasks w → a ∈ block_actions l t ↔
      (∃ d k, a = recv (port d) k l ∧ uses t d ∧ offered d k ∧ l ∉ starts d)
      ∨ a = exec (step_of w t) ∨ ∃ d m, a = sending d l m ∧ makes t d ∧ wanted d m.
  Proof. intros ?. unfold block_actions. by rewrite elem_of_app, elem_of_cons, elem_of_incoming, elem_of_outgoing. Qed.

  Lemma elem_of_encoded a l :
    a ∈ left_on (encoded w) l ↔
      (∃ t, a = exec (step_of w t) ∧ t ∈ tasks w ∧ l ∈ places t)
      ∨ (∃ d m, a = sending d l m ∧ route d l m) ∨ (∃ d k, a = recv (port d) k l ∧ route d k l).
  Proof.
    rewrite actions_encoded, elem_of_app, elem_of_first_sends, elem_of_list_bind. setoid_rewrite elem_of_tasks_on.
    split.
    - intros [(d & m & ? & ? & ? & ?)|(t & Ha & ? & ?)]; [right; left; exists d, m; unfold route, offered; tauto|].
      apply elem_of_block in Ha as [(d & k & ? & Hu & ? & ?)|[?|(d & m & ? & Hm & ?)]];
        [right; right|by eauto|right; left|done].
      + exists d, k. split; [done|]. split; [apply Hu|]. unfold wanted. eauto.
      + exists d, m. split; [done|]. split; [apply Hm|]. unfold offered. eauto.
    - intros [(t & ? & ? & ?)|[(d & m & ? & ? & [?|(t & Hm & ?)] & ?)|(d & k & ? & ? & ? & ? & t & Hu & ?)]];
        [right|left; by exists d, m|right..]; exists t; rewrite elem_of_block; unfold makes, uses in *; naive_solver.
  Qed.

  Lemma free_encoded l : choice_free (term (encoded w l)).
  Proof.
    apply free_parallel. intros e [(a & -> & _)%elem_of_list_fmap|(t & -> & _)%elem_of_list_fmap]%elem_of_app; [done|].
    repeat split; apply free_parallel; by intros e (a & -> & _)%elem_of_list_fmap.
  Qed.

  Lemma later_in_one_block l t u a :
    t ∈ tasks w → u ∈ tasks w → a ∈ later (building_block w l t) → a ∈ actions (building_block w l u) → t = u.
  Proof.
    intros Ht Hu. rewrite later_block, actions_block, elem_of_cons, elem_of_outgoing, elem_of_block by done.
    intros [->|(d & m & -> & ? & _)] [(? & ? & [=] & _)|[[=]|(d' & ? & [=] & ? & _)]];
      eauto using same_task, same_maker.
  Qed.

  Lemma together_encoded l : together (term (encoded w l)).
  Proof.
    apply together_flat.
    - assert (NoDup (tasks_on w l)) as Hdistinct by (eapply NoDup_filter, NoDup_fmap_1, tasks_differ, Hplain).
      assert (∀ t, t ∈ tasks_on w l → t ∈ tasks w) as Hin by (by intros t [??]%elem_of_tasks_on).
      induction Hdistinct as [|t ts Hnew _ IH]; [done|]. assert (t ∈ tasks w) as Ht by (apply Hin; left).
      rewrite fmap_cons. change (in_parallel (?e :: ?es)) with (Par e (in_parallel es)). cbn [together].
      rewrite actions_parallel, later_parallel. split; [|split; [apply IH; intros; apply Hin; by right|split]].
      + simpl. rewrite !actions_parallel, !actions_flat. repeat split; try apply together_only_flat.
        * intros a ->%elem_of_list_singleton (? & ? & [=] & _)%(elem_of_outgoing _ _ _ Ht).
        * intros a (? & ? & -> & _)%(elem_of_incoming _ _ _ Ht).
          intros [[=]|(? & ? & [=] & _)%(elem_of_outgoing _ _ _ Ht)]%elem_of_cons.
      + intros a ? (? & ? & (u & -> & ?)%elem_of_list_fmap)%elem_of_list_bind.
        destruct (later_in_one_block l t u a); try done. apply Hin. by right.
      + intros a ? (? & ? & (u & -> & ?)%elem_of_list_fmap)%elem_of_list_bind.
        destruct (later_in_one_block l u t a); try done. apply Hin. by right.
    - intros a (d & m & -> & ? & Hhead & _)%elem_of_first_sends
        (? & Ha & (t & -> & [_ Ht]%elem_of_tasks_on)%elem_of_list_fmap)%elem_of_list_bind.
      rewrite later_block, elem_of_cons, elem_of_outgoing in Ha by done. destruct Ha as [[=]|(d' & ? & [=] & Hm & _)].
      destruct (same_datum d d'); [done|apply Hm|done|]. by rewrite (made_not_given _ _ Hm) in Hhead.
  Qed.

  Lemma waits_encoded l a b :
    waits (term (encoded w l)) a b →
    ∃ t, t ∈ tasks w ∧ (b ∈ incoming w l t ∧ a ∈ exec (step_of w t) :: outgoing w l t
                        ∨ b = exec (step_of w t) ∧ a ∈ outgoing w l t).
  Proof.
    assert (∀ xs, ¬ waits (in_parallel (Act <$> xs)) a b) as Hflat.
    { by intros xs (? & (? & -> & _)%elem_of_list_fmap & ?)%waits_parallel. }
    intros (e & [He|He]%elem_of_app & Hw)%waits_parallel; [by apply elem_of_list_fmap in He as (? & -> & _)|].
    apply elem_of_list_fmap in He as (t & -> & [_ ?]%elem_of_tasks_on).
    exists t. simpl in Hw. rewrite !actions_parallel, !actions_flat, elem_of_list_singleton in Hw. naive_solver.
  Qed.

  (** * Counting *)

  Lemma distinct_tasks l : NoDup (tasks_on w l).
  Proof. eapply NoDup_filter, NoDup_fmap_1, tasks_differ, Hplain. Qed.

  Lemma count_for_datum a (f : datum → list action) (P : datum → Prop) `{∀ d, Decision (P d)} d :
    d ∈ datums w → P d → (∀ d', d' ∈ datums w → a ∈ f d' → port d' = port d) →
      count a (filter P (datums w) ≫= f) = count a (f d).
  Proof.
    intros ???. apply count_only; [eapply NoDup_filter, NoDup_fmap_1, one_datum, Hplain|by apply elem_of_list_filter|].
    intros d' [_ ?]%elem_of_list_filter ?. auto using same_datum.
  Qed.

  Lemma count_exec l t : t ∈ tasks w → l ∈ places t → count (exec (step_of w t)) (left_on (encoded w) l) = 1.
  Proof.
    intros Ht ?. rewrite actions_encoded, count_app, count_absent by (intros (? & ? & [=] & _)%elem_of_first_sends).
    rewrite (count_only _ _ _ t); [|apply distinct_tasks|by apply elem_of_tasks_on|].
    - unfold block_actions. rewrite count_app. cbn [count]. rewrite decide_True, !count_absent; [done| | |done].
      + intros (? & ? & [=] & _)%(elem_of_outgoing _ _ _ Ht).
      + intros (? & ? & [=] & _)%(elem_of_incoming _ _ _ Ht).
    - intros u [_ Hu]%elem_of_tasks_on [(? & ? & [=] & _)|[[=]|(? & ? & [=] & _)]]%(elem_of_block _ _ _ Hu).
      by apply same_task.
  Qed.

  Definition readers (d : datum) (m : name) : nat := length (filter (λ t, port d ∈ reads t ∧ m ∈ places t) (tasks w)).

  Lemma count_sends_of d k m : m ∉ starts d → count (sending d k m) (sends_of w k d) = readers d m.
  Proof.
    intros ?. apply count_each. intros t _ _. case_decide; [apply count_distinct|apply count_absent].
    - apply NoDup_fmap_2; [by intros ?? [=]|apply NoDup_filter, NoDup_elements].
    - by apply elem_of_list_fmap_1, elem_of_list_filter; rewrite elem_of_elements.
    - intros (? & [= <-] & [_ ?%elem_of_elements]%elem_of_list_filter)%elem_of_list_fmap. done.
  Qed.

  Lemma count_send d k m : route d k m → count (sending d k m) (left_on (encoded w) k) = readers d m.
  Proof.
    intros (Hd & Hoffered & Hm & _). rewrite actions_encoded, count_app, <- (count_sends_of d k m) by done.
    assert (∀ d', d' ∈ datums w → sending d k m ∈ sends_of w k d' → port d' = port d).
    { by intros d' Hd' (? & [=] & _)%(elem_of_sends _ _ _ Hd'). }
    assert (∀ u, u ∈ tasks_on w k → sending d k m ∈ block_actions k u → makes u d) as Hmaker.
    { intros u [_ Hu]%elem_of_tasks_on [(? & ? & [=] & _)|[[=]|(d' & ? & [=] & Hmakes & _)]]%(elem_of_block _ _ _ Hu).
      by destruct (same_datum d d'); [|apply Hmakes|..]. }
    destruct Hoffered as [Hhead|(t & Hmakes & ?)].
    - unfold first_sends. rewrite (count_for_datum _ _ _ d), (count_absent _ (_ ≫= block_actions k)); [lia| |done..].
      intros (u & ? & ?)%elem_of_list_bind. by rewrite (made_not_given u d) in Hhead by auto.
    - pose proof Hmakes as (Ht & _ & ?). rewrite (count_absent _ (first_sends _ _)), (count_only _ _ _ t).
      + unfold block_actions. rewrite count_app, count_absent by (intros (? & ? & [=] & _)%(elem_of_incoming _ _ _ Ht)).
        cbn [count]. rewrite decide_False by done. by apply (count_for_datum _ _ _ d).
      + apply distinct_tasks.
      + by apply elem_of_tasks_on.
      + eauto using same_maker.
      + intros (d' & ? & [=] & ? & Hhead & _)%elem_of_first_sends. destruct (same_datum d d'); try done.
        by rewrite (made_not_given _ _ Hmakes) in Hhead.
  Qed.

  Lemma count_recv d k m : route d k m → count (recv (port d) k m) (left_on (encoded w) m) = readers d m.
  Proof.
    intros (Hd & Hoffered & Hm & _).
    rewrite actions_encoded, count_app, count_absent by (intros (? & ? & [=] & _)%elem_of_first_sends).
    unfold tasks_on. rewrite (count_each _ _ _ (λ t, port d ∈ reads t)).
    { unfold readers. simpl. f_equal. apply list_filter_iff. tauto. }
    intros t Ht _. unfold block_actions. rewrite count_app, (count_absent _ (_ :: _)), Nat.add_0_r
      by (intros [[=]|(? & ? & [=] & _)%(elem_of_outgoing _ _ _ Ht)]%elem_of_cons).
    case_decide.
    - unfold incoming, data_on.
      rewrite (count_for_datum _ _ _ d); [|done..|by intros d' _ (? & [=] & _)%elem_of_list_fmap].
      apply count_distinct; [apply NoDup_fmap_2; [by intros ?? [=]|apply NoDup_elements]|].
      by apply (elem_of_list_fmap_1 (λ k, recv _ k m)), elem_of_elements, elem_of_sources.
    - apply count_absent. intros (d' & ? & [=] & (_ & _ & ?) & _)%(elem_of_incoming _ _ _ Ht). congruence.
  Qed.
End Blocks.

Lemma system_of_encoding w l : system_of (encoding w) l = encoded w l.
Proof.
  unfold system_of, encoding. destruct (_ !! l) as [c|] eqn:E.
  - by apply elem_of_list_to_map_2, elem_of_list_fmap in E as (? & [= <- ->] & _).
  - apply not_elem_of_list_to_map in E. rewrite <- list_fmap_compose, list_fmap_id in E.
    assert (∀ A (P : A → Prop) `{∀ x, Decision (P x)} (xs : list A), (∀ x, x ∈ xs → ¬ P x) → filter P xs = []) as Hnone.
    { intros A P ? xs Hall. apply elem_of_nil_inv. intros x [??]%elem_of_list_filter. by eapply Hall. }
    unfold encoded, first_sends, tasks_on. rewrite !Hnone; [done|..]; intros x ? Hx; try apply head_Some_elem_of in Hx;
      apply E; unfold locations; set_solver.
Qed.
