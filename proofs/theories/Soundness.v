(** What the checker accepts is true. *)
From Swirl Require Export Checker Agreement.

Ltac split_checks := repeat match goal with H : _ && _ = true |- _ => apply andb_true_iff in H as [??] end.

Lemma everywhere_true A test l :
  everywhere A test = true → test l (system_of A l) = true ∨ system_of A l = Config ∅ Nil.
Proof.
  unfold everywhere, system_of. rewrite all_true. intros H. destruct (A !! l) as [c|] eqn:E; [left|by right].
  by apply (H (l, c)), elem_of_map_to_list.
Qed.

Lemma check_shape_true e : check_shape e = true → choice_free e ∧ together e.
Proof.
  induction e; simpl; try done; intros ?; split_checks;
    repeat match goal with H : apart _ _ = true |- _ => apply apart_true in H end; intuition.
  unfold disjoint, set_disjoint_instance in *. eauto.
Qed.

Lemma regular_key declared P Q a b :
  regular declared P a = true → regular declared Q b = true → (P = Q ∨ ∃ s, b = exec s) → key a = key b → a = b.
Proof.
  destruct a, b; simpl; unfold step_key, channel_key; rewrite ?bool_decide_eq_true; try done;
    intros ?? Hplans [= E]; try (apply prefixed_injective in E as [? [??]%prefixed_injective]); naive_solver congruence.
Qed.

Lemma copies_count A l a :
  (∀ b, b ∈ left_on (system_of A) l → key b = key a → b = a) →
  copies (tallies A) l a = N.of_nat (count a (left_on (system_of A) l)).
Proof.
  intros <-%tally_count. unfold copies, tallies, left_on, system_of. rewrite lookup_fmap. by destruct (A !! l).
Qed.

Section Soundness.
  Context (declared : gmap name step) (P : plan).
  Notation event_of := (event_of P).

  Lemma check_precedes_true g h : check_precedes P g h = true → precedes P h g.
  Proof.
    intros [?%N.ltb_lt Hcauses]%andb_true_iff. split; [done|]. intros X Hclosed Hg. unfold shows. destruct h as [s|].
    - apply has_true, Hg in Hcauses. pose proof (Hclosed _ Hcauses). set_solver.
    - apply within_true in Hcauses. set_solver.
  Qed.

  Lemma check_order_true e previous lasts :
    check_order P previous e = Some lasts →
    (∀ h a, h ∈ previous → a ∈ actions e → precedes P h (event_of a))
    ∧ (∀ h, h ∈ previous ++ (event_of <$> actions e) → ∃ g, g ∈ lasts ∧ (h = g ∨ precedes P h g))
    ∧ (∀ a b, waits e a b → precedes P (event_of b) (event_of a)).
  Proof.
    revert previous lasts. induction e as [|a|e IHe f IHf|e IHe f IHf|]; simpl; intros previous lasts H; try done.
    - set_solver.
    - destruct (all _ _) eqn:Hall; [|done]. injection H as <-. rewrite all_true in Hall.
      pose proof (λ h Hh, check_precedes_true _ _ (Hall h Hh)). set_solver.
    - apply bind_Some in H as (middle & (E1 & E2 & E3)%IHe & (F1 & F2 & F3)%IHf).
      assert (∀ h a, h ∈ previous ++ (event_of <$> actions e) → a ∈ actions f → precedes P h (event_of a)) as Hbefore.
      { intros h a (g & ? & [->|])%E2 ?; [|etrans]; eauto. }
      split; [|split].
      + intros h a ? [?|?]%elem_of_app; [by auto|]. apply Hbefore; [apply elem_of_app|]; auto.
      + intros h. rewrite fmap_app, app_assoc. intros [(g & ? & Hg)%E2|?]%elem_of_app; [|apply F2, elem_of_app; auto].
        destruct (F2 g) as (k & ? & Hk); [apply elem_of_app; auto|]. exists k. split; [done|].
        destruct Hg as [->|], Hk as [->|]; auto. right. by etrans.
      + intros a b [?|[?|[??]]]; auto. apply Hbefore; [|done]. apply elem_of_app. auto using elem_of_list_fmap_1.
    - apply bind_Some in H as (of_e & (E1 & E2 & E3)%IHe & (of_f & (F1 & F2 & F3)%IHf & [= <-])%bind_Some).
      split; [|split].
      + intros h a ? [?|?]%elem_of_app; auto.
      + intros h. rewrite fmap_app, app_assoc. setoid_rewrite (elem_of_app of_e).
        intros [(g & ? & ?)%E2|?]%elem_of_app; [by eauto|]. destruct (F2 h) as (g & ? & ?); [apply elem_of_app|]; eauto.
      + intros a b [?|?]; auto.
  Qed.

  Lemma elem_of_offers l e d event :
    (d, event) ∈ offers P l e ↔ ∃ b, b ∈ actions e ∧ event = event_of b ∧ d ∈ gain event l.
  Proof. unfold offers. set_solver. Qed.

  Lemma elem_of_final_data W l d : d ∈ final_data P l (W l) ↔ outcome P W l d.
  Proof.
    unfold final_data, outcome. rewrite elem_of_add_all, elem_of_list_fmap. split.
    - intros [([??] & -> & (b & ? & -> & ?)%elem_of_offers)|?]; eauto.
    - intros [?|(b & ? & ?)]; [by right|left]. exists (d, event_of b). rewrite elem_of_offers. eauto.
  Qed.

  Lemma check_guards_true l e known : check_guards P l known e = true → guarded P l (.∈ known) e.
  Proof.
    revert known. induction e as [|a|e IHe f IHf|e IHe f IHf|]; simpl; intros known H; split_checks; auto; try done.
    - apply within_true in H. intros s [(d & ?%elem_of_elements & ?)%elem_of_list_omap|?]%H%elem_of_add_all; eauto.
    - split; [by auto|]. eapply guarded_weaken; [by apply IHf|].
      intros s [(b & ?%elem_of_elements & ?)%elem_of_list_bind|?]%elem_of_add_all; eauto.
  Qed.

  Context (A : gmap name config) (Hchecked : check_system declared P A = true).
  Notation W := (system_of A).

  Lemma checked_location l : check_location declared P (tallies A) l (W l) = true.
  Proof. by destruct (everywhere_true _ _ l Hchecked) as [| ->]. Qed.

  Lemma checked_action l a :
    a ∈ left_on W l →
    regular declared P a = true ∧ check_partners P (tallies A) l a = true ∧ check_explained P a = true
    ∧ check_outputs P a = true ∧ check_supply P (data (W l)) (least (rank P) (offers P l (term (W l)))) a = true.
  Proof.
    intros Ha. pose proof (checked_location l) as H. unfold check_location in H. rewrite !andb_true_iff in H.
    destruct H as [[[[_ H] _] _] _]. rewrite all_true in H. specialize (H a Ha). rewrite !andb_true_iff in H. tauto.
  Qed.

  Lemma checked_copies Q l a :
    regular declared Q a = true → (P = Q ∨ ∃ s, a = exec s) → copies (tallies A) l a = N.of_nat (count a (left_on W l)).
  Proof. intros ??. apply copies_count. intros b [? _]%checked_action. by eapply regular_key. Qed.

  Lemma regular_parts a m b :
    regular declared P a = true → b ∈ parts (event_of a) m → regular declared P b = true ∧ event_of b = event_of a.
  Proof.
    destruct a; cbn [Orderly.event_of]; rewrite ?parts_run, ?parts_transfer; simpl; rewrite ?bool_decide_eq_true;
      intros ? Hb; destruct_or? Hb; destruct Hb as [-> _]; simpl; rewrite ?bool_decide_eq_true; split; congruence.
  Qed.

  Theorem checked_orderly : orderly P ∅ W.
  Proof.
    pose proof checked_location as Hlocation. unfold check_location in Hlocation.
    repeat setoid_rewrite andb_true_iff in Hlocation.
    assert (∀ l a, a ∈ left_on W l → a ∈ parts (event_of a) l) as Hplaced.
    { intros l a (_ & H & _)%checked_action. unfold check_partners in H. split_checks. by eapply bool_decide_eq_true. }
    split; try done.
    - exists (elements (dom A)). intros l. rewrite elem_of_elements, not_elem_of_dom. unfold left_on, system_of.
      by intros ->.
    - intros l. apply check_shape_true, Hlocation.
    - intros l. apply check_shape_true, Hlocation.
    - intros l a m b (Hregular & [[_ H]%andb_true_iff _]%andb_true_iff & _)%checked_action Hb.
      destruct (regular_parts _ _ _ Hregular Hb). split; [done|].
      rewrite all_true in H. specialize (H m ltac:(apply in_sites; eauto)). rewrite all_true in H.
      apply H, N.eqb_eq in Hb.
      rewrite !(checked_copies P) in Hb by auto. lia.
    - intros l s. destruct (decide (exec s ∈ left_on W l)) as [Hs|]; [|rewrite count_absent by done; lia].
      apply checked_action in Hs as (? & [_ E%N.eqb_eq]%andb_true_iff & _). rewrite (checked_copies P) in E by auto.
      lia.
    - intros s t [? [Hs%bool_decide_eq_true _]%checked_action] [? [Ht%bool_decide_eq_true _]%checked_action].
      congruence.
    - intros l. destruct (Hlocation l) as [[[_ H] _] _]. destruct (check_order _ _ _) eqn:E; [|done].
      by eapply check_order_true.
    - intros l a d (_ & _ & _ & _ & H)%checked_action Hd%elem_of_elements. unfold check_supply in H.
      rewrite all_true in H.
      apply H, orb_true_iff in Hd as [?%has_true|Hd]; [by left|right]. destruct (least _ _ !! d) eqn:E; [|done].
      apply least_elem, elem_of_offers in E as (b & ? & -> & ?). eauto using check_precedes_true.
    - intros l a s (_ & _ & H%within_true & _)%checked_action Hs%H%elem_of_set_of.
      apply elem_of_list_bind in Hs as (m & (b & ?%elem_of_elements & ?)%elem_of_list_bind & _). eauto.
    - intros l. apply check_guards_true, Hlocation.
    - intros l d s Hd%elem_of_elements. destruct (Hlocation l) as [_ H]. rewrite all_true in H.
      apply H, bool_decide_eq_true in Hd. congruence.
    - intros t d s [l (_ & _ & _ & H & _)%checked_action] Hd%elem_of_elements E. simpl in H. rewrite all_true in H.
      apply H, bool_decide_eq_true in Hd. by rewrite E in Hd.
  Qed.
End Soundness.

Lemma check_covers_true declared P Q A B :
  check_system declared P A = true → check_system declared Q B = true → check_covers P Q A B = true →
  (∀ s, pending (system_of A) s → pending (system_of B) s ∧ step_causes P (step_name s) = step_causes Q (step_name s))
  ∧ ∀ l d, outcome P (system_of A) l d → outcome Q (system_of B) l d.
Proof.
  intros HA HB Hcovers. split.
  - intros s [l Hs]. destruct (checked_action _ _ _ HA _ _ Hs) as [Hregular _]. unfold left_on in Hs.
    destruct (everywhere_true _ _ l Hcovers) as [[_ H]%andb_true_iff|E]; [|rewrite E in Hs; set_solver].
    rewrite all_true in H. apply H, andb_true_iff in Hs as [Hcopies%N.ltb_lt ?%bool_decide_eq_true]. split; [|done].
    rewrite (checked_copies _ _ _ HB P) in Hcopies by eauto. exists l. apply count_elem. lia.
  - intros l d. rewrite <- !elem_of_final_data.
    destruct (everywhere_true _ _ l Hcovers) as [[H%within_true _]%andb_true_iff| ->]; [apply H|set_solver].
Qed.

Theorem check_sound A B evidence : check A B evidence = Accepted → verified (system_of A) (system_of B).
Proof.
  unfold check. destruct (negb _); [done|].
  destruct (check_system _ _ A) eqn:HA, (check_system _ _ B) eqn:HB; try done. cbn [negb].
  destruct (_ && _) eqn:E; [|done]. apply andb_true_iff in E as [HAB HBA]. intros _.
  destruct (check_covers_true _ _ _ _ _ HA HB HAB) as [Hsteps ?], (check_covers_true _ _ _ _ _ HB HA HBA) as [Hback ?].
  eapply orderly_verified; [apply (checked_orderly _ _ _ HA)|apply (checked_orderly _ _ _ HB)| |by split; auto].
  split; [|apply Hsteps]. split; [apply Hsteps|apply Hback].
Qed.
