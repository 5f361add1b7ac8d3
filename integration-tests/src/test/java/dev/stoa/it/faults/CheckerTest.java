package dev.stoa.it.faults;

import static dev.stoa.it.faults.History.Effect.APPEND;
import static dev.stoa.it.faults.History.Effect.DELETE;
import static dev.stoa.it.faults.History.Effect.PUT;
import static dev.stoa.it.faults.History.Outcome.ACKNOWLEDGED;
import static dev.stoa.it.faults.History.Outcome.REFUSED;
import static dev.stoa.it.faults.History.Outcome.UNKNOWN;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.it.faults.Checker.Demands;
import dev.stoa.it.faults.History.Call;
import dev.stoa.it.faults.History.Effect;
import dev.stoa.it.faults.History.Episode;
import dev.stoa.it.faults.History.Outcome;
import dev.stoa.it.faults.History.Read;
import dev.stoa.it.faults.History.Row;
import dev.stoa.it.faults.History.Write;
import dev.stoa.it.faults.Violation.Kind;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each history starts with write 1, which puts the keys 1 and 2 from time 0 to 1. */
class CheckerTest {
  private static final Demands NONE = new Demands(Set.of(), Set.of(), 0);
  private static final Fault KILL = new Fault(Fault.Kind.KILL, Fault.Target.LEADER, 0, 0);

  private final History history = new History();

  @BeforeEach
  void begin() {
    write(1, 0, 1, ACKNOWLEDGED, Map.of(1L, PUT, 2L, PUT));
    makeProgress(0);
  }

  @Test
  void aReadBesideAWriteMayShowItOrNot() {
    write(2, 10, 30, ACKNOWLEDGED, Map.of(1L, APPEND, 2L, DELETE));
    scan(11, 12, row(1, 1), row(2, 1));
    scan(13, 14, row(1, 1, 2));
    finalContent(row(1, 1, 2));
    assertVerdict();
  }

  @Test
  void writesBesideEachOtherMayApplyInEitherOrder() {
    write(2, 10, 20, ACKNOWLEDGED, Map.of(1L, PUT));
    write(3, 11, 12, ACKNOWLEDGED, Map.of(1L, PUT));
    scan(13, 14, row(1, 3), row(2, 1));
    finalContent(row(1, 2), row(2, 1));
    assertVerdict();
  }

  @Test
  void anUnknownWriteMayApplyLateOrNever() {
    write(2, 10, 11, UNKNOWN, Map.of(1L, PUT));
    write(3, 10, 11, UNKNOWN, Map.of(2L, PUT));
    write(4, 12, 13, ACKNOWLEDGED, Map.of(1L, PUT));
    scan(14, 15, row(1, 4), row(2, 1));
    finalContent(row(1, 2), row(2, 1));
    assertVerdict();
  }

  @ParameterizedTest
  @ValueSource(strings = {"PUT", "APPEND", "DELETE"})
  void anAcknowledgedWriteMustLast(Effect effect) {
    write(2, 10, 11, ACKNOWLEDGED, Map.of(1L, effect));
    finalContent(row(1, 1), row(2, 1));
    assertVerdict(Kind.LOST_WRITE);
  }

  @Test
  void aRowMustNotVanish() {
    write(2, 10, 11, ACKNOWLEDGED, Map.of(3L, PUT));
    write(3, 12, 13, REFUSED, Map.of(3L, DELETE));
    finalContent(row(1, 1), row(2, 1));
    assertVerdict(Kind.LOST_WRITE);
  }

  @Test
  void anUnknownWriteMustLastOnceItIsSeen() {
    write(2, 10, 11, UNKNOWN, Map.of(1L, APPEND));
    scan(12, 13, row(1, 1, 2), row(2, 1));
    finalContent(row(1, 1), row(2, 1));
    assertVerdict(Kind.LOST_WRITE);
  }

  @Test
  void oneIncrementMustNotHideAnother() {
    write(2, 10, 20, ACKNOWLEDGED, Map.of(1L, APPEND));
    write(3, 10, 20, ACKNOWLEDGED, Map.of(1L, APPEND));
    finalContent(row(1, 1, 3), row(2, 1));
    assertVerdict(Kind.LOST_WRITE);
  }

  @Test
  void anIncrementAppliesOnce() {
    write(2, 10, 11, UNKNOWN, Map.of(1L, APPEND));
    finalContent(row(1, 1, 2, 2), row(2, 1));
    assertVerdict(Kind.APPLIED_TWICE);
  }

  @Test
  void aCountMustNotOutrunItsTrail() {
    write(2, 10, 11, ACKNOWLEDGED, Map.of(1L, APPEND));
    finalContent(new Row(1, 3, List.of(1L, 2L)), row(2, 1));
    assertVerdict(Kind.APPLIED_TWICE);
  }

  @Test
  void aRefusedWriteMustNotApply() {
    write(2, 10, 11, REFUSED, Map.of(1L, PUT));
    finalContent(row(1, 2), row(2, 1));
    assertVerdict(Kind.REFUSED_BUT_APPLIED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"PUT", "APPEND", "DELETE"})
  void aWriteShowsWhollyOrNotAtAll(Effect effect) {
    write(2, 10, 30, UNKNOWN, Map.of(1L, PUT, 2L, effect));
    scan(11, 12, row(1, 2), row(2, 1));
    assertVerdict(Kind.PARTIAL_WRITE);
  }

  @Test
  void aLoadShowsAllItsRows() {
    write(2, 10, 30, UNKNOWN, Map.of(3L, PUT, 4L, PUT));
    finalContent(row(1, 1), row(2, 1), row(3, 2));
    assertVerdict(Kind.PARTIAL_WRITE);
  }

  @Test
  void twoBatchesHaveOneOrderInAllRows() {
    write(2, 10, 20, ACKNOWLEDGED, Map.of(1L, PUT, 2L, PUT));
    write(3, 10, 20, ACKNOWLEDGED, Map.of(1L, PUT, 2L, PUT));
    finalContent(row(1, 2), row(2, 3));
    assertVerdict(Kind.PARTIAL_WRITE);
  }

  @Test
  void aReadShowsWhatWasAcknowledgedBeforeIt() {
    write(2, 10, 11, ACKNOWLEDGED, Map.of(1L, PUT));
    read(12, 13, Set.of(1L), Read.PRESENT, row(1, 1));
    finalContent(row(1, 2), row(2, 1));
    assertVerdict(Kind.STALE_READ);
  }

  @Test
  void aReadShowsWhatAnEarlierReadDid() {
    write(2, 10, 30, ACKNOWLEDGED, Map.of(1L, PUT));
    read(11, 12, Set.of(1L), Read.PRESENT, row(1, 2));
    read(13, 14, Set.of(1L), Read.PRESENT, row(1, 1));
    assertVerdict(Kind.STALE_READ);
  }

  @Test
  void aScanHasEachRowOnce() {
    scan(10, 11, row(1, 1), row(2, 1), row(1, 1));
    assertVerdict(Kind.REPEATED_ROW);
  }

  @Test
  void aSnapshotKeepsItsValues() {
    write(2, 20, 21, ACKNOWLEDGED, Map.of(1L, PUT));
    read(10, 11, null, 7, row(1, 1), row(2, 1));
    read(10, 22, Set.of(1L), 7, row(1, 2));
    assertVerdict(Kind.CHANGED_SNAPSHOT);
  }

  @Test
  void aSnapshotGainsNoRows() {
    write(2, 20, 21, ACKNOWLEDGED, Map.of(3L, PUT));
    read(10, 11, null, 7, row(1, 1), row(2, 1));
    read(10, 22, null, 7, row(1, 1), row(2, 1), row(3, 2));
    assertVerdict(Kind.CHANGED_SNAPSHOT);
  }

  @ParameterizedTest
  @CsvSource({"2, 9", "2, 2", "2, 3", "5, 1"})
  void aRowComesFromAnEarlierWriteToItsKey(long key, long write) {
    write(2, 2, 3, ACKNOWLEDGED, Map.of(1L, PUT));
    write(3, 20, 21, ACKNOWLEDGED, Map.of(2L, PUT));
    read(10, 11, Set.of(key), Read.PRESENT, row(key, write));
    assertVerdict(Kind.INVENTED_ROW);
  }

  @Test
  void aMishapSpoilsACleanHistory() {
    history.add(new Violation(Kind.BREAKDOWN, "a server died"));
    assertVerdict(Kind.BREAKDOWN);
  }

  @Test
  void clientsMustSucceedBetweenFaults() {
    history.add(new Episode(10, 20, List.of(KILL)));
    history.add(new Episode(30, 40, List.of(KILL)));
    makeProgress(41);
    assertVerdict(Kind.PROVES_NOTHING);
    makeProgress(21);
    assertVerdict();
  }

  @Test
  void eachDemandMustBeMet() {
    Demands demands = new Demands(Set.of("t"), Set.of("split"), 1);
    history.addJob(new Call("split", 2, 3, UNKNOWN));
    history.add(new Episode(10, 20, List.of()));
    makeProgress(21);
    scan(22, 23, row(1, 1), row(2, 1));
    assertThat(Checker.judge(history, demands))
        .extracting(Violation::toString)
        .containsExactly(
            "PROVES_NOTHING: 'split' never succeeded",
            "PROVES_NOTHING: the final content of t is not known",
            "PROVES_NOTHING: only 0 of 1 faults took effect");

    history.addJob(new Call("split", 24, 25, ACKNOWLEDGED));
    history.add(new Episode(30, 40, List.of(KILL)));
    makeProgress(41);
    finalContent(row(1, 1), row(2, 1));
    assertThat(Checker.judge(history, demands)).isEmpty();
  }

  private void assertVerdict(Kind... kinds) {
    assertThat(Checker.judge(history, NONE).stream().map(Violation::kind).distinct())
        .containsExactly(kinds);
  }

  /** Adds successes that touch no row. */
  private void makeProgress(long time) {
    for (int i = 0; i < Checker.PROGRESS; i++) {
      write(1_000 * (time + 1) + i, time, time, ACKNOWLEDGED, Map.of());
      read(time, time, Set.of(), Read.PRESENT);
    }
  }

  private void write(long id, long start, long end, Outcome outcome, Map<Long, Effect> effects) {
    history.add(new Write(id, new Call("write", start, end, outcome), "t", effects));
  }

  private void scan(long start, long end, Row... rows) {
    read(start, end, null, Read.PRESENT, rows);
  }

  private void finalContent(Row... rows) {
    read(100, 101, null, Read.FINAL, rows);
  }

  private void read(long start, long end, @Nullable Set<Long> keys, long snapshot, Row... rows) {
    history.add(
        new Read(new Call("read", start, end, ACKNOWLEDGED), "t", keys, List.of(rows), snapshot));
  }

  private static Row row(long key, long... trail) {
    return new Row(key, trail.length, LongStream.of(trail).boxed().toList());
  }
}
