package dev.stoa.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.math.IntMath;
import dev.stoa.it.faults.Violation.Kind;
import java.io.IOException;
import java.math.RoundingMode;
import java.nio.file.Path;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Real servers under faults. Replay one round with -Dtest.seed=N. */
@Timeout(1200)
class FaultTest {
  private static final int LONG_RUN_FAULTS = 200;
  private static final String CLASS_PATH = System.getProperty("java.class.path");

  private static Foundation foundation;

  @BeforeAll
  static void start() throws IOException, InterruptedException {
    foundation = new Foundation();
  }

  @AfterAll
  static void stop() {
    foundation.close();
  }

  /** Enough rounds for the faults of a long run: each fails unless all of its own take effect. */
  static LongStream seeds() {
    Long seed = Long.getLong("test.seed");
    int rounds = IntMath.divide(LONG_RUN_FAULTS, Schedule.full(0).faults(), RoundingMode.CEILING);
    return seed == null ? LongStream.rangeClosed(1, rounds) : LongStream.of(seed);
  }

  @Test
  @Tag("long")
  void aFewFaultsDoNoHarm() throws IOException {
    assertSurvives(Schedule.brief(Long.getLong("test.seed", 1)));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  @Tag("long")
  void manyFaultsDoNoHarm(long seed) throws IOException {
    assertSurvives(Schedule.full(seed));
  }

  /** Writes are mostly lost as well, but that depends on where the writers were. */
  @Test
  @Tag("long")
  void withoutFencingTheCheckerObjects(@TempDir Path classes)
      throws IOException, NoSuchMethodException {
    Schedule schedule = Schedule.deposing(Long.getLong("test.seed", 1));

    Verdict verdict = Round.run(foundation, schedule, Unfenced.classPath(classes, CLASS_PATH));

    System.out.println("Without fencing. " + verdict.summary());
    assertThat(verdict.violations())
        .withFailMessage(verdict::report)
        .anyMatch(
            found ->
                found.kind() == Kind.STALE_READ && found.detail().contains(FormerOwner.ACTIVITY));
  }

  private static void assertSurvives(Schedule schedule) throws IOException {
    Verdict verdict = Round.run(foundation, schedule, CLASS_PATH);
    System.out.println(verdict.summary());
    assertThat(verdict.violations()).withFailMessage(verdict::report).isEmpty();
  }
}
