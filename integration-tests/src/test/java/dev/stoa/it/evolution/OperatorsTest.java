package dev.stoa.it.evolution;

import dev.stoa.core.key.KeyHash;
import dev.stoa.it.cluster.RestartableCluster;
import dev.stoa.it.evolution.RandomOperators.Kind;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Compares every operator with the same SQL in DuckDB. Replay one chain with -Dtest.seed=N. */
@Timeout(600)
class OperatorsTest {
  private static final int STEPS = 25;
  private static final AtomicInteger runs = new AtomicInteger();

  private static RestartableCluster cluster;

  @BeforeAll
  static void start() {
    cluster = new RestartableCluster(Map.of());
  }

  @AfterAll
  static void stop() {
    try (RestartableCluster ending = cluster) {
      ending.client().verify();
    }
  }

  static LongStream seeds() {
    return LongStream.of(Long.getLong("test.seed", 1));
  }

  static LongStream moreSeeds() {
    return LongStream.range(2, 40);
  }

  @ParameterizedTest
  @EnumSource(Kind.class)
  void eachOnANewTable(Kind kind) throws SQLException {
    check(
        kind.name().hashCode(),
        (operators, random) -> operators.apply(kind, operators.newTable(200)));
  }

  /** So many rows that chunks have several pages. */
  @Tag("long")
  @ParameterizedTest
  @EnumSource(Kind.class)
  void eachOnTablesOfAllSizes(Kind kind) throws SQLException {
    for (int rows : List.of(0, 1, 2, 64, 1_000, 12_000)) {
      check(
          100L * rows + kind.name().hashCode(),
          (operators, random) -> operators.apply(kind, operators.newTable(rows)));
    }
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void inChains(long seed) throws SQLException {
    check(
        seed,
        (operators, random) -> {
          operators.newTable(50 + random.nextInt(400));
          IntStream.range(0, STEPS).forEach(step -> operators.step());
        });
  }

  @Tag("long")
  @ParameterizedTest(name = "seed {0}")
  @MethodSource("moreSeeds")
  void inManyChains(long seed) throws SQLException {
    inChains(seed);
  }

  private static void check(long seed, BiConsumer<RandomOperators, Random> steps)
      throws SQLException {
    try (Twins twins = new Twins(cluster.client())) {
      Random random = new Random(KeyHash.mix(seed));
      Chain chain = new Chain(twins, random, "t" + runs.incrementAndGet() + "_");
      try {
        steps.accept(new RandomOperators(twins, random, chain), random);
        chain.check(chain.tables());
        for (String table : chain.tables()) {
          cluster.client().clean(table);
        }
        chain.check(chain.tables());
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError(
            "Seed %s failed: %s%nafter%n%s".formatted(seed, e, twins.script()), e);
      }
    }
  }
}
