package dev.stoa.coordinator.evolution;

import com.google.common.math.LongMath;
import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ColumnDefinition;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.MergeResult;
import dev.stoa.proto.control.MergeStep;
import dev.stoa.proto.format.TableEntry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;
import org.roaringbitmap.buffer.MutableRoaringBitmap;

/**
 * MERGE TABLES: the inner join of two tables. If the join columns identify the rows of one, the
 * <em>keyed</em> input, the output reuses the other's chunks. Otherwise it is a general merge.
 */
final class Merge implements Operator {
  /** An input without a key is tested for one only up to this size. */
  private static final long MAX_TESTED_ROWS = 1 << 20;

  /** A later round does all the work again if more than one row in so many has changed. */
  private static final int REDO_SHARE = 4;

  // A general merge is refused if its result passes both of these.
  private static final long MAX_ROWS = 1_000_000_000;
  private static final long MAX_GROWTH = 100;

  private static final int NEITHER = -1;

  private final List<TableEntry> tables;
  private final String output;
  private final boolean dropsSource;
  private final JoinColumns columns;

  /** The position of the input that can be reused because of the other's key, or NEITHER. */
  private final int declared;

  /** As {@link #declared}, but also for as long as the other's rows prove distinct. */
  private int reused;

  Merge(Evolution request, CatalogState catalog) {
    Evolution.Merge merge = request.getMerge();
    this.tables = List.of(catalog.table(merge.getFirst()), catalog.table(merge.getSecond()));
    this.output = merge.getOutput();
    this.dropsSource = request.getDropSource();
    this.columns = JoinColumns.of(tables.get(0), tables.get(1), merge.getOnList());
    this.declared = reusable(tables.get(0), tables.get(1), columns);
    this.reused = declared;
  }

  @Override
  public List<TableEntry> inputs() {
    return tables;
  }

  @Override
  public List<String> outputs() {
    return List.of(output);
  }

  @Override
  public List<String> explain() {
    String on = "(" + String.join(", ", columns.on()) + ")";
    if (declared == NEITHER) {
      return List.of(
          "exchange: a general merge, since %s is the key of neither table. Their rows are partitioned by it, unless the smaller proves unique and the other's chunks can be reused."
              .formatted(on),
          "counting: each key's rows in both tables give the size of '%s' and the position of each row."
              .formatted(output),
          "filling: every column of '%s' is written, one at a time. It has no key."
              .formatted(output));
    }
    TableEntry keyed = tables.get(1 - declared);
    List<String> gained =
        keyed.getSchema().getColumnsList().stream()
            .map(ColumnDefinition::getName)
            .filter(
                name ->
                    columns.on().stream()
                        .noneMatch(key -> Names.fold(key).equals(Names.fold(name))))
            .toList();
    return List.of(
        "exchange: key to foreign key, on %s. Each node gets the rows of '%s', or if they are too many those that its distinct keys ask for."
            .formatted(on, keyed.getName()),
        "mapping: '%s' reuses every chunk of '%s', and %s. Rows without a match are left out."
            .formatted(
                output,
                tables.get(declared).getName(),
                gained.isEmpty()
                    ? "no column is written"
                    : "only (" + String.join(", ", gained) + ") is written"));
  }

  @Override
  public void run(Round round) {
    if (round.isFirst() && declared == NEITHER) {
      int smaller = rows(round, 0) < rows(round, 1) ? 0 : 1;
      reused = rows(round, smaller) <= MAX_TESTED_ROWS ? 1 - smaller : NEITHER;
    }
    if (!round.isFirst() && catchUp(round)) {
      return;
    }
    if (reused != NEITHER && !mapKeys(phases(round))) {
      if (declared != NEITHER) {
        throw Failure.of(
            ErrorCode.CORRUPT_DATA,
            "A primary key occurs twice in '%s'. Run 'stoa admin verify'.",
            tables.get(1 - declared).getName());
      }
      reused = NEITHER;
    }
    if (reused == NEITHER) {
      multiply(phases(round));
    }
  }

  /** Does only what has changed since the round before. Returns false if all must be done again. */
  private boolean catchUp(Round round) {
    MergePhases phases = phases(round);
    MergePhases.Answers changes =
        phases.onOwners(
            "changes",
            List.of(0, 1),
            MergeStep.newBuilder().setListChanges(MergeStep.ListChanges.getDefaultInstance()));
    // A new row of the reused input costs the same either way.
    List<Integer> rejoined = reused == NEITHER ? List.of(0, 1) : List.of(1 - reused);
    long changedRows =
        rejoined.stream()
            .mapToLong(table -> changes.sum(table, MergeResult.Side::getChangedRows))
            .sum();
    if (changedRows > rejoined.stream().mapToLong(table -> rows(round, table)).sum() / REDO_SHARE
        || !changes.fitsEveryNode()) {
      return false;
    }
    phases.restrictTo(changes);
    if (reused == NEITHER) {
      multiply(phases);
      return true;
    }
    return mapKeys(phases);
  }

  /** Returns false if the keyed input's keys repeat, or if it is too large for what was tried. */
  private boolean mapKeys(MergePhases phases) {
    Round round = phases.round();
    int keyed = 1 - reused;
    MergePhases.Answers sent = phases.send(List.of(keyed), round.nodes().size());
    boolean sliced = !sent.fitsEveryNode();
    if (sliced && (declared == NEITHER || phases.isRestricted())) {
      return false;
    }
    MergePhases.Answers supplied = sliced ? resolve(phases, sent) : sent;
    MergePhases.Answers mapped = phases.map(reused, supplied.parcels(keyed), sliced);
    if (mapped.results().stream().anyMatch(MergeResult::getRepeats)) {
      return false;
    }
    List<MergePhases.Answers> all = new ArrayList<>(List.of(sent, mapped));
    long unused = 0;
    if (sliced) {
      all.add(supplied);
    } else {
      MutableRoaringBitmap rows = unusedRows(mapped);
      unused = rows.getCardinality();
      if (dropsSource && unused > 0) {
        all.add(phases.nameRow(sent.parcels(keyed), rows.first()));
        unused--;
      }
    }
    report(round, all, keyed, unused);
    return true;
  }

  /** Has each slice of the reused input ask for the keyed rows that it needs. */
  private MergePhases.Answers resolve(MergePhases phases, MergePhases.Answers sent) {
    int keyed = 1 - reused;
    long rowBytes =
        sent.sum(keyed, MergeResult.Side::getHeapBytes) / Math.max(1, rows(phases.round(), keyed));
    MergePhases.Answers asked = phases.distinguish(reused, rowBytes);
    return phases.perPartition(
        "resolution",
        phases.round().nodes().size(),
        MergePhases.Answers.of(List.of(sent, asked)),
        partition ->
            EvolveStep.newBuilder()
                .setMerge(
                    MergeStep.newBuilder().setResolve(MergeStep.Resolve.getDefaultInstance())));
  }

  private void multiply(MergePhases phases) {
    Round round = phases.round();
    int partitions = Math.max(round.tablets(0).size(), round.tablets(1).size());
    MergePhases.Answers sent = phases.send(List.of(0, 1), partitions);
    MergePhases.Answers counted =
        phases.perPartition(
            "counting",
            partitions,
            sent,
            partition ->
                EvolveStep.newBuilder()
                    .setMerge(
                        MergeStep.newBuilder()
                            .setCount(MergeStep.Count.newBuilder().setPartition(partition))));
    checkSize(round, counted.results());
    report(round, List.of(sent, counted), 0, 0);
    Output table = phases.output();
    phases.perPartition(
        "filling",
        partitions,
        MergePhases.Answers.of(List.of()),
        partition ->
            EvolveStep.newBuilder()
                .addOutputs(table.share(partition, partitions))
                .setMerge(
                    MergeStep.newBuilder()
                        .setFill(MergeStep.Fill.newBuilder().setPartition(partition))));
  }

  private void checkSize(Round round, List<MergeResult> counted) {
    long rows = counted.stream().mapToLong(MergeResult::getRows).reduce(0, LongMath::saturatedAdd);
    if (rows > MAX_ROWS && rows / MAX_GROWTH > rows(round, 0) + rows(round, 1)) {
      MergeResult commonest =
          Collections.max(counted, Comparator.comparingLong(MergeResult::getCommonestRows));
      throw Failure.limitExceeded(
          "Table '%s' would have %,d rows, %,d of them with the key %s. The limit for a merge is %,d rows, or %d times its inputs. Join on more columns, or leave that key out with PARTITION TABLE.",
          output,
          rows,
          commonest.getCommonestRows(),
          commonest.getCommonestKey(),
          MAX_ROWS,
          MAX_GROWTH);
    }
  }

  /** Shows the rows without a match, and fails if they would be lost. */
  private void report(Round round, List<MergePhases.Answers> phases, int table, long moreRows) {
    MergePhases.Answers all = MergePhases.Answers.of(phases);
    List<Job.TableRows> unmatched = new ArrayList<>();
    List<String> losses = new ArrayList<>();
    for (int input = 0; input < tables.size(); input++) {
      long rows =
          all.sum(input, MergeResult.Side::getUnmatchedRows) + (input == table ? moreRows : 0);
      String name = tables.get(input).getName();
      unmatched.add(Job.TableRows.newBuilder().setTable(name).setRows(rows).build());
      all.unmatchedKey(input)
          .ifPresent(
              key ->
                  losses.add(
                      String.format(
                          Locale.ROOT,
                          "%,d %s of '%s', such as %s",
                          rows,
                          rows == 1 ? "row" : "rows",
                          name,
                          key)));
    }
    round.job().report(progress -> progress.clearUnmatched().addAllUnmatched(unmatched));
    if (dropsSource && !losses.isEmpty()) {
      throw Failure.invalidRequest(
          "DROP SOURCE would lose unmatched rows: %s. Delete them or add their matches, or merge without DROP SOURCE.",
          String.join(", and ", losses));
    }
  }

  private MergePhases phases(Round round) {
    MergeStep.Builder heading = MergeStep.newBuilder().addAllOn(columns.on());
    if (reused != NEITHER) {
      heading.setReused(reused);
    }
    // The key depends on the schemas alone, and not on what the rows happen to be.
    return new MergePhases(
        round,
        declared == NEITHER ? columns.keyless() : columns.withKeyOf(tables.get(declared)),
        heading);
  }

  private static MutableRoaringBitmap unusedRows(MergePhases.Answers mapped) {
    return mapped.results().stream()
        .map(
            result ->
                new ImmutableRoaringBitmap(result.getUnusedRows().asReadOnlyByteBuffer().slice())
                    .toMutableRoaringBitmap())
        .reduce((left, right) -> MutableRoaringBitmap.and(left, right))
        .orElseThrow();
  }

  private static long rows(Round round, int table) {
    return round.tablets(table).stream().mapToLong(InputTablet::rows).sum();
  }

  /** Where either would do and the key would be the same, the larger is reused. */
  private static int reusable(TableEntry first, TableEntry second, JoinColumns columns) {
    if (!columns.identifyRowsOf(second)) {
      return columns.identifyRowsOf(first) ? 1 : NEITHER;
    }
    return JoinColumns.keyNames(first).equals(JoinColumns.keyNames(second))
            && bytes(second) > bytes(first)
        ? 1
        : 0;
  }

  private static long bytes(TableEntry table) {
    return table.getTabletsList().stream().mapToLong(tablet -> tablet.getTotals().getBytes()).sum();
  }
}
