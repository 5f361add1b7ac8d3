package dev.stoa.benchmarks;

import static dev.stoa.benchmarks.Staff.Field.ADDRESS;
import static dev.stoa.benchmarks.Staff.Field.EMPLOYEE;
import static dev.stoa.benchmarks.Staff.Field.PROJECT;
import static dev.stoa.benchmarks.Staff.Field.SKILL;

import com.google.common.collect.Sets;
import dev.stoa.benchmarks.Staff.Field;
import dev.stoa.core.key.KeyHash;
import dev.stoa.proto.format.FileId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The time from an evolution's SQL text to its durable commit, beside other ways to that result.
 */
final class Restructuring {
  static final int ROWS_AT_SCALE_ONE = 10_000_000;
  static final List<Field> FIELDS = List.of(EMPLOYEE, SKILL, ADDRESS);

  private static final List<Field> HOMES = List.of(EMPLOYEE, ADDRESS);
  private static final double ROW_STORE_TARGET = 20;
  private static final int UNTOUCHED_COLUMNS = 20;
  private static final double UNTOUCHED_TARGET = 1 / 1.2;
  private static final double COPY_TARGET = 1 / 1.5;

  private record Size(String name, int employees, double duckDbTarget) {}

  private static final Size MIDDLE = new Size("100k", 100_000, 5);
  private static final List<Size> SIZES =
      List.of(new Size("1k", 1_000, 5), MIDDLE, new Size("1M", 1_000_000, 2));

  /** What Stoa took and gave for one size. */
  private record Outcome(double decomposeMillis, double mergeMillis, Answer homes, Answer merged) {}

  private final Workbench bench;
  private final StoaCluster stoa;
  private final Consumer<Measurement> report;
  private final Map<Size, Outcome> outcomes = new HashMap<>();

  Restructuring(Workbench bench, StoaCluster stoa, Consumer<Measurement> report) {
    this.bench = bench;
    this.stoa = stoa;
    this.report = report;
  }

  void besideDuckDb() throws Exception {
    for (Size size : SIZES) {
      try (DuckDb duckDb = bench.openDuckDb()) {
        create(duckDb, "r", staff(size), FIELDS);
        Rebuilding decompose = decompose(duckDb);
        Rebuilding merge = merge(duckDb);
        outcomes.put(size, runStoa(size, List.of(decompose), List.of(merge)));
        compare(size, duckDb, decompose.medianMillis(), merge.medianMillis(), size.duckDbTarget());
      }
    }
  }

  /** These take so long that one run must do. */
  void besideRowStore(Callable<SqlPeer> start) throws Exception {
    for (Size size : SIZES) {
      if (!outcomes.containsKey(size)) {
        outcomes.put(size, runStoa(size, List.of(), List.of()));
      }
      try (SqlPeer peer = start.call()) {
        create(peer, "r", staff(size), FIELDS);
        double decomposeMillis = decompose(peer).timeOnce();
        peer.prepareJoin("t", "employee");
        compare(size, peer, decomposeMillis, merge(peer).timeOnce(), ROW_STORE_TARGET);
      }
    }
  }

  /** Ten skills and ten projects for each employee. */
  void generalMerge() throws Exception {
    Staff staff = new Staff(bench.scaled(ROWS_AT_SCALE_ONE / 10), bench.scaled(MIDDLE.employees()));
    List<Field> merged = List.of(EMPLOYEE, SKILL, PROJECT);
    try (DuckDb duckDb = bench.openDuckDb()) {
      for (Field field : List.of(SKILL, PROJECT)) {
        String table = field == SKILL ? "s" : "t";
        new StaffTable(staff, List.of(EMPLOYEE, field)).load(stoa, table);
        create(duckDb, table, staff, List.of(EMPLOYEE, field));
      }
      Rebuilding ours = merge("");
      Rebuilding theirs = merge(duckDb);
      Rebuilding.race(bench, List.of(ours, theirs));
      check(StaffTable.checksum(stoa, "m", merged), duckDb, "m", merged);
      report.accept(
          Measurement.cost(
              "general merge",
              duckDb.name(),
              "ms",
              ours.medianMillis(),
              theirs.medianMillis(),
              Measurement.NO_TARGET));
    }
    dropTables();
  }

  void untouchedColumns() throws Exception {
    Staff staff = staff(MIDDLE);
    new StaffTable(staff, FIELDS).load(stoa, "r");
    StaffTable wide = new StaffTable(staff, FIELDS);
    List<String> extra = new ArrayList<>();
    for (int column = 1; column <= UNTOUCHED_COLUMNS; column++) {
      int number = column;
      extra.add("c" + number);
      wide.withIntegers("c" + number, row -> KeyHash.mix(row * UNTOUCHED_COLUMNS + number) & 0xFF);
    }
    wide.load(stoa, "wide_r");
    compareWidths("decompose", decompose("wide_", extra), decompose("", List.of()));
    compareWidths("merge", merge("wide_"), merge(""));
    StaffTable.checksum(stoa, "wide_m", FIELDS)
        .check(StaffTable.checksum(stoa, "r", FIELDS), "the merged wide table");
    String sums =
        "SELECT "
            + extra.stream().map(column -> "SUM(" + column + ")").collect(Collectors.joining(", "))
            + " FROM ";
    stoa.query(sums + "wide_m").check(stoa.query(sums + "wide_r"), sums + "wide_m");
    dropTables();
  }

  void copy() throws Exception {
    Rebuilding large = copy("large", 10 * ROWS_AT_SCALE_ONE);
    Rebuilding small = copy("small", ROWS_AT_SCALE_ONE / 10);
    Set<FileId> before = stoa.blocks();
    Rebuilding.race(bench, List.of(large, small));
    Answer.ofRow(Sets.difference(stoa.blocks(), before).size())
        .check(Answer.ofRow(0), "the blocks that COPY wrote");
    for (String table : List.of("large", "small")) {
      String sums = "SELECT COUNT(*), SUM(a), SUM(b) FROM " + table;
      stoa.query(sums + "_copy").check(stoa.query(sums), sums + "_copy");
    }
    report.accept(
        Measurement.cost(
            "copy 100M rows",
            "1M rows",
            "ms",
            large.medianMillis(),
            small.medianMillis(),
            COPY_TARGET));
    dropTables();
  }

  private Rebuilding copy(String table, int rowsAtScaleOne) {
    new StaffTable(new Staff(bench.scaled(rowsAtScaleOne), 1), List.of())
        .withIntegers("a", row -> row)
        .withIntegers("b", row -> KeyHash.mix(row) & 0xFFFF)
        .load(stoa, table);
    return Rebuilding.of(
        stoa, List.of(table + "_copy"), "COPY TABLE %s TO %1$s_copy".formatted(table));
  }

  private Outcome runStoa(
      Size size, List<Rebuilding> otherDecompositions, List<Rebuilding> otherMerges)
      throws Exception {
    new StaffTable(staff(size), FIELDS).load(stoa, "r");
    Rebuilding decompose = decompose("", List.of());
    Rebuilding.race(
        bench, Stream.concat(Stream.of(decompose), otherDecompositions.stream()).toList());
    Rebuilding merge = merge("");
    Rebuilding.race(bench, Stream.concat(Stream.of(merge), otherMerges.stream()).toList());
    Outcome outcome =
        new Outcome(
            decompose.medianMillis(),
            merge.medianMillis(),
            StaffTable.checksum(stoa, "t", HOMES),
            StaffTable.checksum(stoa, "m", FIELDS));
    dropTables();
    return outcome;
  }

  private void compare(
      Size size, SqlPeer peer, double decomposeMillis, double mergeMillis, double target)
      throws Exception {
    Outcome ours = Objects.requireNonNull(outcomes.get(size));
    check(ours.homes(), peer, "t", HOMES);
    check(ours.merged(), peer, "m", FIELDS);
    report.accept(
        Measurement.cost(
            "decompose " + size.name(),
            peer.name(),
            "ms",
            ours.decomposeMillis(),
            decomposeMillis,
            target));
    report.accept(
        Measurement.cost(
            "merge " + size.name(), peer.name(), "ms", ours.mergeMillis(), mergeMillis, target));
  }

  private void compareWidths(String operator, Rebuilding wide, Rebuilding narrow) throws Exception {
    Rebuilding.race(bench, List.of(wide, narrow));
    report.accept(
        Measurement.cost(
            operator + " 23 columns",
            "3 columns",
            "ms",
            wide.medianMillis(),
            narrow.medianMillis(),
            UNTOUCHED_TARGET));
  }

  private Rebuilding decompose(String prefix, List<String> untouched) {
    return Rebuilding.of(
        stoa,
        List.of(prefix + "s", prefix + "t"),
        "DECOMPOSE TABLE %sr INTO %1$ss (employee, skill%s), %1$st (employee, address)"
            .formatted(
                prefix,
                untouched.stream().map(column -> ", " + column).collect(Collectors.joining())));
  }

  private Rebuilding merge(String prefix) {
    return Rebuilding.of(
        stoa, List.of(prefix + "m"), "MERGE TABLES %ss, %1$st INTO %1$sm".formatted(prefix));
  }

  private static Rebuilding decompose(SqlPeer peer) {
    return Rebuilding.of(
        peer,
        List.of("s", "t"),
        List.of(
            "CREATE TABLE s AS SELECT employee, skill FROM r",
            "CREATE TABLE t AS SELECT DISTINCT employee, address FROM r"));
  }

  private static Rebuilding merge(SqlPeer peer) {
    return Rebuilding.of(
        peer, List.of("m"), List.of("CREATE TABLE m AS SELECT * FROM s JOIN t USING (employee)"));
  }

  private static void create(SqlPeer peer, String table, Staff staff, List<Field> fields)
      throws Exception {
    peer.commit(
        List.of(
            "CREATE TABLE " + table + " AS " + staff.query(peer.numbers(staff.rows()), fields),
            "ANALYZE"));
  }

  private static void check(Answer ours, SqlPeer peer, String table, List<Field> fields)
      throws Exception {
    String query = Staff.checksumQuery(table, fields);
    ours.check(peer.query(query), query);
  }

  private Staff staff(Size size) {
    return new Staff(bench.scaled(ROWS_AT_SCALE_ONE), bench.scaled(size.employees()));
  }

  private void dropTables() {
    stoa.client().listTables().forEach(stoa.client()::dropTable);
  }
}
