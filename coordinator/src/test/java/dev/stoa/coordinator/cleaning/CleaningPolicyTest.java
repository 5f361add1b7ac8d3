package dev.stoa.coordinator.cleaning;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.coordinator.cleaning.CleaningPolicy.Candidate;
import dev.stoa.coordinator.cleaning.CleaningPolicy.Choice;
import dev.stoa.coordinator.cleaning.CleaningPolicy.Reason;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.control.NodeState;
import dev.stoa.proto.control.TabletBacklog;
import dev.stoa.proto.format.ManifestTotals;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CleaningPolicyTest {
  private static final long BLOCK = 1_000;
  private static final long LIMIT = 100_000;
  private static final ManifestTotals LARGE =
      ManifestTotals.newBuilder().setRows(100_000_000).setStripes(100).setBytes(1L << 32).build();

  private final CleaningPolicy policy = new CleaningPolicy(Duration.ofMinutes(1));

  @Test
  void aSmallAppendixWaitsUntilItIsLargeOrIdle() {
    assertThat(reason(candidate(true, small().setIdleMillis(59_000)))).isEmpty();
    assertThat(reason(candidate(true, small().setIdleMillis(60_000)))).contains(Reason.IDLE);
    assertThat(reason(candidate(true, small().setBytes(BLOCK)))).contains(Reason.SIZE);
    assertThat(reason(candidate(true, small().setFiles(8)))).contains(Reason.SIZE);
  }

  @Test
  void scansMustPayMoreForAnAppendixThatDirtiesMoreStripes() {
    TabletBacklog.Builder scanned = small().setCellsPatched(10_000_000);
    assertThat(reason(candidate(true, scanned.setEntries(1)))).contains(Reason.READ_COST);
    assertThat(reason(candidate(true, scanned.setEntries(100)))).isEmpty();
  }

  @Test
  void onlyPressingMemoryOverridesTheOption() {
    Candidate lesser = candidate(true, small().setBytes(BLOCK).setMemoryBytes(20_000));
    Candidate greater =
        candidate(
            false, small().setBytes(9 * BLOCK).setIdleMillis(1L << 30).setMemoryBytes(30_000));
    assertThat(choose(59_000, lesser, greater)).contains(new Choice(lesser, Reason.SIZE));
    assertThat(choose(61_000, lesser, greater)).contains(new Choice(greater, Reason.MEMORY));
  }

  @Test
  void memoryThatCleaningCannotFreeIsNoReason() {
    assertThat(choose(90_000, candidate(false, small().setMemoryBytes(100)))).isEmpty();
  }

  @Test
  void smallStripesAreNotTriedAgainUntilThereAreMore() {
    TabletEntry tablet =
        TabletEntry.newBuilder()
            .setTotals(ManifestTotals.newBuilder().setStripes(20).setBytes(20_000))
            .build();
    TabletBacklog none = TabletBacklog.getDefaultInstance();
    assertThat(reason(new Candidate(table(true), tablet, none, 0))).contains(Reason.SMALL_STRIPES);
    assertThat(reason(new Candidate(table(true), tablet, none, 10))).isEmpty();
    assertThat(reason(new Candidate(table(false), tablet, none, 0))).isEmpty();
    assertThat(reason(candidate(true, none.toBuilder()))).isEmpty();
  }

  @Test
  void aRetiredTabletIsCleanedWhateverTheOptionAndADilutedOneOnceItIsOld() {
    TabletEntry.Builder tablet =
        TabletEntry.newBuilder().setTotals(LARGE.toBuilder().setDilutedStripes(1)).setBorn(1);
    TabletBacklog none = TabletBacklog.getDefaultInstance();
    assertThat(reason(new Candidate(table(true), tablet.build(), none, 0)))
        .contains(Reason.DILUTED);
    tablet.setBorn(new HybridClock().now());
    assertThat(reason(new Candidate(table(true), tablet.build(), none, 0))).isEmpty();
    tablet.setBorn(1).setRetired(2);
    assertThat(reason(new Candidate(table(true), tablet.build(), none, 0))).isEmpty();
    assertThat(reason(new Candidate(table(false), tablet.build(), small().build(), 0)))
        .contains(Reason.RETIRED);
  }

  private Optional<Reason> reason(Candidate candidate) {
    return choose(0, candidate).map(Choice::reason);
  }

  private Optional<Choice> choose(long memoryBytes, Candidate... candidates) {
    NodeState node =
        NodeState.newBuilder()
            .setAppendixBlockBytes(BLOCK)
            .setAppendixMemoryLimitBytes(LIMIT)
            .setAppendixMemoryBytes(memoryBytes)
            .addAllBacklogs(Stream.of(candidates).map(Candidate::backlog).toList())
            .build();
    return policy.choose(node, List.of(candidates));
  }

  private static TabletBacklog.Builder small() {
    return TabletBacklog.newBuilder().setFiles(1).setBytes(10).setEntries(1);
  }

  private static Candidate candidate(boolean autoClean, TabletBacklog.Builder backlog) {
    return new Candidate(
        table(autoClean), TabletEntry.newBuilder().setTotals(LARGE).build(), backlog.build(), 0);
  }

  private static TableEntry table(boolean autoClean) {
    return TableEntry.newBuilder()
        .setOptions(TableOptions.newBuilder().setAutoClean(autoClean))
        .build();
  }
}
