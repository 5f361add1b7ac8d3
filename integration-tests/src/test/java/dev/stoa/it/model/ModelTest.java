package dev.stoa.it.model;

import dev.stoa.it.cluster.RestartableCluster;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Compares a real cluster with a plain map, over random steps on a few keys. A failure prints its
 * seed, which {@code -Dtest.seed=N} replays, and a call of {@link #check} that can be pasted into a
 * test and cut down.
 */
@Timeout(600)
class ModelTest {
  private static final int QUICK_STEPS = 120;
  private static final int STEPS = 200;

  @TempDir Path scratch;

  static LongStream seeds() {
    return LongStream.of(Long.getLong("test.seed", 0));
  }

  static LongStream moreSeeds() {
    return LongStream.range(0, 40);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void behavesLikeAMap(long seed) {
    checkRandom(seed, Long.getLong("test.seed") == null ? QUICK_STEPS : STEPS);
  }

  @Tag("long")
  @ParameterizedTest(name = "seed {0}")
  @MethodSource("moreSeeds")
  void behavesLikeAMapForManySeeds(long seed) {
    checkRandom(seed, STEPS);
  }

  private void checkRandom(long seed, int steps) {
    check(
        "Seed " + seed,
        Stream.generate(new RandomSteps(seed)::next).limit(steps).toArray(Step[]::new));
  }

  private void check(String title, Step... steps) {
    List<String> taken = new ArrayList<>();
    try (RestartableCluster cluster = new RestartableCluster(RestartableCluster.TINY_BLOCKS)) {
      World world = new World(cluster, scratch, () -> false);
      for (Step step : steps) {
        taken.add(Step.source(step));
        step.run(world);
      }
      world.verifyAll();
      cluster.restartNodes();
      new Operations.Verify().run(world);
      world.verifyAll();
    } catch (AssertionError | RuntimeException e) {
      throw new AssertionError(
          "%s failed after %d of %d steps: %s%ncheck(\"%s\",%n  %s);"
              .formatted(title, taken.size(), steps.length, e, title, String.join(",\n  ", taken)),
          e);
    }
  }
}
