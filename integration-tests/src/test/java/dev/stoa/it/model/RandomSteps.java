package dev.stoa.it.model;

import static dev.stoa.proto.api.Mutation.Kind.DELETE;
import static dev.stoa.proto.api.Mutation.Kind.INSERT;
import static dev.stoa.proto.api.Mutation.Kind.UPDATE;
import static dev.stoa.proto.api.Mutation.Kind.UPSERT;

import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.model.Item.Columns;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Right;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Makes steps from a seed alone, whatever the cluster does. */
final class RandomSteps {
  /** Few, so that writes collide across appendix files, stripes and restores. */
  static final int KEYS = 12;

  private final SplittableRandom random;

  /** Each kind of step, as many times as its weight. */
  private final List<Supplier<Step>> kinds = new ArrayList<>();

  RandomSteps(long seed) {
    random = new SplittableRandom(seed);
    add(14, () -> new Writes.One(target(), edit()));
    add(14, () -> new Writes.Together(target(), some(5, this::edit)));
    add(3, () -> new Writes.Asynchronous(any(Columns.values()), some(8, this::item)));
    add(4, () -> new Writes.IfUnchanged(back(), item()));
    add(8, () -> new Writes.Load(target(), some(3, this::item)));
    add(6, () -> new Writes.Replace(target(), random.nextInt(3) == 0, some(3, this::item)));
    add(3, () -> new Writes.UpsertLoad(any(Columns.values()), some(6, this::item)));
    add(
        8,
        () ->
            new Statements.Values(
                target(), any(INSERT, UPSERT), any(Columns.values()), some(4, this::item)));
    add(3, () -> new Statements.Copy(any(Target.values()), target(), back(), condition()));
    add(
        10,
        () -> new Statements.Update(target(), any(Statements.Assignment.values()), condition()));
    add(6, () -> new Statements.Delete(target(), condition()));
    add(2, () -> new Statements.Invalid(target(), any(Statements.Mistake.values())));
    add(12, () -> new Reads.Scan(target(), back(), condition()));
    add(5, () -> new Reads.Select(target(), back(), condition()));
    add(6, () -> new Reads.Get(back()));
    add(
        9,
        () ->
            new Operations.Clean(
                target(), any(CleaningMode.PROGRESSIVE, CleaningMode.EAGER, CleaningMode.OFFLINE)));
    add(1, () -> new Operations.AutoClean(target(), random.nextBoolean()));
    add(4, () -> new Operations.Split(target()));
    add(5, () -> new Evolutions.TakeDetour(target(), any(Evolutions.Detour.values())));
    add(1, Evolutions.Rekey::new);
    add(2, () -> new Evolutions.Copy(target(), some(3, this::next)));
    add(2, Operations.Collect::new);
    add(1, () -> new Operations.ForgetPast(target()));
    add(5, () -> new Operations.Restore(target(), back(), random.nextBoolean()));
    add(2, () -> new Operations.DropAndUndrop(target(), some(3, this::next)));
    add(3, () -> new Operations.RestartNode(random.nextInt(RestartableCluster.NODES)));
    add(1, Operations.RestartCoordinator::new);
    add(2, Operations.Verify::new);
    add(1, () -> new Operations.BackUpAndRestore(target(), some(3, this::next)));
    add(
        2,
        () ->
            new Operations.Move(
                target(), random.nextInt(KEYS), random.nextInt(RestartableCluster.NODES)));
    add(
        1,
        () ->
            new Operations.Enrol(
                target(), any(Right.READ, Right.WRITE, Right.ADMIN), some(3, this::next)));
    add(1, () -> new Operations.Drain(random.nextInt(RestartableCluster.NODES)));
  }

  Step next() {
    return kinds.get(random.nextInt(kinds.size())).get();
  }

  private void add(int weight, Supplier<Step> kind) {
    kinds.addAll(Collections.nCopies(weight, kind));
  }

  private Target target() {
    return random.nextInt(4) == 0 ? Target.KEYLESS : Target.KEYED;
  }

  private int back() {
    return random.nextInt(3) == 0 ? 0 : random.nextInt(1 << random.nextInt(1, 7));
  }

  private Condition condition() {
    return new Condition(any(Condition.Kind.values()), random.nextInt(KEYS));
  }

  private Writes.Edit edit() {
    return new Writes.Edit(
        any(INSERT, UPSERT, UPSERT, UPSERT, UPDATE, DELETE), any(Columns.values()), item());
  }

  private Item item() {
    return new Item(
        random.nextInt(KEYS),
        random.nextInt(6) == 0 ? null : random.nextLong(KEYS),
        random.nextInt(6) == 0 ? null : Condition.text(random.nextInt(KEYS)));
  }

  @SafeVarargs
  private <T> T any(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private <T> List<T> some(int most, Supplier<T> source) {
    return Stream.generate(source).limit(1 + random.nextInt(most)).toList();
  }
}
