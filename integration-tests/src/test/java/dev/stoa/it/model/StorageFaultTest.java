package dev.stoa.it.model;

import static dev.stoa.it.model.Target.KEYED;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.model.FaultyFileSystem.Call;
import dev.stoa.it.model.FaultyFileSystem.Fault;
import dev.stoa.it.model.FaultyFileSystem.Plan;
import dev.stoa.it.model.FaultyFileSystem.Timing;
import dev.stoa.it.model.Item.Columns;
import dev.stoa.proto.api.CleaningMode;
import dev.stoa.proto.api.Mutation;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Fails one call to HDFS in each run of a scenario. The operation that it hits must be wholly
 * present if acknowledged, wholly absent if refused, and one or the other if its outcome is
 * unknown. Every later operation must succeed, and every past state survive a restart.
 */
class StorageFaultTest {
  private static final List<Step> SCENARIO =
      List.of(
          new Writes.One(KEYED, edit(Mutation.Kind.INSERT, 0, 1)),
          new Writes.Together(
              KEYED,
              IntStream.range(0, 3).mapToObj(id -> edit(Mutation.Kind.UPSERT, id, 2)).toList()),
          new Writes.Load(KEYED, List.of(new Item(3, 3L, "v3"), new Item(4, 3L, null))),
          new Operations.Clean(KEYED, CleaningMode.PROGRESSIVE),
          new Statements.Update(
              KEYED, Statements.Assignment.INCREMENT, new Condition(Condition.Kind.ALL, 0)),
          new Operations.Restore(KEYED, 3, false),
          new Writes.One(KEYED, edit(Mutation.Kind.UPSERT, 1, 4)));

  private static final List<Step> AFTER_RESTART =
      List.of(
          new Operations.ForgetPast(KEYED),
          new Writes.Together(
              KEYED,
              IntStream.range(2, 6).mapToObj(id -> edit(Mutation.Kind.UPSERT, id, 5)).toList()));

  private static final Map<String, String> SETTINGS =
      ImmutableMap.<String, String>builder()
          .putAll(RestartableCluster.TINY_BLOCKS)
          .putAll(FaultyFileSystem.SETTINGS)
          .buildOrThrow();

  @TempDir Path scratch;

  @Test
  @Timeout(600)
  @Tag("long")
  void survivesAFaultInEachCallThatStoresAWrite() {
    surviveOneOfEach(List.of(Call.WRITE, Call.SYNC, Call.CLOSE));
  }

  @Test
  @Tag("long")
  void survivesAFaultInEachKindOfCall() {
    surviveOneOfEach(List.of(Call.values()));
  }

  private void surviveOneOfEach(List<Call> calls) {
    Random random = new Random(Long.getLong("test.seed", 0));
    Plan faultless = run(null);
    int turn = 0;
    for (Call call : calls) {
      assertThat(faultless.count(call)).as("calls to %s", call).isPositive();
      List<Timing> timings = ImmutableList.copyOf(timings(call));
      Timing timing = timings.get(turn++ % timings.size());
      // How many calls there are depends on the order in which the servers make them.
      int number = random.nextInt(faultless.count(call));
      while (run(new Fault(call, number, timing)).victim() == null) {
        number /= 2;
      }
    }
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void survivesAFaultInEveryCall(Call call) {
    for (Timing timing : timings(call)) {
      int number = 0;
      while (run(new Fault(call, number, timing)).victim() != null) {
        number++;
      }
      assertThat(number).as("faults injected").isPositive();
    }
  }

  /**
   * Each run has a root of its own, or its collections would list the directories of all before.
   */
  private Plan run(Fault fault) {
    try (RestartableCluster cluster = new RestartableCluster(SETTINGS)) {
      return run(cluster, fault);
    }
  }

  private Plan run(RestartableCluster cluster, Fault fault) {
    Plan plan = new Plan(fault);
    World world = new World(cluster, scratch, () -> plan.victim() != null);
    Step current = null;
    try {
      FaultyFileSystem.follow(plan);
      for (List<Step> steps : List.of(SCENARIO, AFTER_RESTART)) {
        for (Step step : steps) {
          current = step;
          step.run(world);
        }
        cluster.restartNodes();
        world.verifyAll();
      }
    } catch (AssertionError | RuntimeException e) {
      throw new AssertionError(
          "With %s on %s, in or after %s: %s"
              .formatted(fault, plan.victim(), Step.source(current), e),
          e);
    } finally {
      FaultyFileSystem.follow(new Plan(null));
    }
    world.erase();
    return plan;
  }

  /** A call that changes nothing fails in the same way at either time. */
  private static List<Timing> timings(Call call) {
    return switch (call) {
      case OPEN, READ, LIST -> List.of(Timing.BEFORE_ITS_EFFECT);
      case CREATE, WRITE, SYNC, CLOSE, DELETE, RENAME -> List.of(Timing.values());
    };
  }

  private static Writes.Edit edit(Mutation.Kind kind, int id, long n) {
    return new Writes.Edit(kind, Columns.BOTH, new Item(id, n, "v" + n));
  }
}
