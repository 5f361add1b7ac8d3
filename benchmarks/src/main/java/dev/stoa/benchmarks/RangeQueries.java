package dev.stoa.benchmarks;

import dev.stoa.client.EvolutionReport;
import dev.stoa.deploy.tpch.TpchData;
import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.ObjDoubleConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Sums over 0.1% of the part keys in {@code lineitem}, as SQL, while and after its chunks arrange
 * themselves.
 */
final class RangeQueries {
  private static final int QUERIES = 200;
  private static final int TIMED_QUERIES = 1001;
  private static final int WARM_UP_QUERIES = 20_000;
  private static final int REPEATS = 5;
  private static final int PARTS_AT_SCALE_ONE = 200_000;
  private static final double SELECTIVITY = 0.001;
  private static final int QUERIES_TO_GAIN = 30;
  private static final double SPEED_TARGET = 5;
  private static final Pattern SEGMENT_BYTES = Pattern.compile("segment bytes read: (\\d+)");

  /** Where in the domain, from 0 to 1, each query begins. */
  private enum Load {
    RANDOM,
    SKEWED,
    CHANGING,
    SWEEPING;

    double start(int query, Random random) {
      return switch (this) {
        case RANDOM -> random.nextDouble() * (1 - SELECTIVITY);
        case SKEWED -> (random.nextBoolean() ? 0.2 : 0.7) + 0.01 * random.nextDouble();
        case CHANGING ->
            List.of(0.1, 0.8, 0.35, 0.6).get(4 * query / QUERIES) + 0.02 * random.nextDouble();
        case SWEEPING -> query * SELECTIVITY;
      };
    }
  }

  private final Workbench bench;
  private final StoaCluster stoa;
  private final Consumer<Measurement> report;
  private final Random random = new Random(1);
  private int parts;
  private int freshColumns;

  RangeQueries(Workbench bench, StoaCluster stoa, Consumer<Measurement> report) {
    this.bench = bench;
    this.stoa = stoa;
    this.report = report;
  }

  void besideDuckDb() throws Exception {
    prepare();
    try (DuckDb duckDb = bench.openDuckDb()) {
      duckDb.load(TpchTable.LINEITEM, csv());
      setAdaptive("auto");
      queries(Load.RANDOM, "l_partkey", QUERIES).forEach(stoa::query);
      List<String> texts = queries(Load.RANDOM, "l_partkey", 2 * bench.repeats(TIMED_QUERIES));
      long read = 0;
      for (String sql : texts.subList(0, Math.min(QUERIES, texts.size()))) {
        read += segmentBytes(sql);
      }
      report.accept(
          Measurement.cost(
              "filter column read",
              "the whole column",
              "bytes",
              (double) read / Math.min(QUERIES, texts.size()),
              (double) columnBytes(),
              50));
      Answer[] ours = new Answer[texts.size()];
      report.accept(
          Turns.latency(
              "0.1% range",
              DuckDb.NAME,
              SPEED_TARGET,
              texts.size(),
              query -> ours[query] = stoa.query(texts.get(query)),
              query -> ours[query].check(duckDb.query(texts.get(query)), texts.get(query))));
    }
  }

  /** Runs each load on columns that no query has filtered, first with {@code adaptive = 'off'}. */
  void whileLearning() throws Exception {
    prepare();
    Plot plot = new Plot("queries", "ms in all", "auto", "off");
    for (Load load : Load.values()) {
      Samples plain = new Samples();
      Samples adaptive = new Samples();
      for (int repeat = 0; repeat < REPEATS; repeat++) {
        race(load, plain, adaptive);
      }
      double[] ours = adaptive.meanRunningTotals(QUERIES);
      double[] theirs = plain.meanRunningTotals(QUERIES);
      int ahead = QUERIES;
      while (ahead > 0 && ours[ahead - 1] < theirs[ahead - 1]) {
        ahead--;
      }
      String name = load.name().toLowerCase(Locale.ROOT);
      bench.log(
          String.format(
              Locale.ROOT,
              "The 99th percentile of %s with off is %.2f ms",
              name,
              plain.percentileMillis(99)));
      report.accept(
          Measurement.cost(
              name + ", ahead from", "30 queries", "queries", ahead + 1.0, QUERIES_TO_GAIN, 1));
      report.accept(
          Measurement.cost(
              name + ", slowest 1%",
              "an off scan",
              "ms",
              adaptive.percentileMillis(99),
              plain.medianMillis(),
              0.5));
      report.accept(
          Measurement.cost(
              name + ", all 200",
              "off",
              "ms",
              ours[QUERIES - 1],
              theirs[QUERIES - 1],
              Measurement.NO_TARGET));
      plot.addPanel(name, ours, theirs);
    }
    Path file = bench.keptPath("adapt.svg");
    Files.writeString(file, plot.toSvg());
    bench.log("The curves are in " + file);
  }

  /** Q1 and Q6 filter too widely to gain, and must not pay for being watched. */
  void wideScans() throws Exception {
    prepare();
    // Both are copies, so that they differ in nothing but the option.
    setAdaptive("off");
    stoa.client().sql("COPY TABLE lineitem TO plain").close();
    setAdaptive("auto");
    stoa.client().sql("COPY TABLE lineitem TO watched").close();
    for (TpchQuery query : List.of(TpchQuery.Q1, TpchQuery.Q6)) {
      Samples ours = new Samples();
      Samples theirs = new Samples();
      int runs = bench.repeats(QUERIES);
      for (int run = -runs / 2; run < runs; run++) {
        String sql = query.text(random);
        List<Answer> answers = new ArrayList<>();
        for (boolean adaptive :
            List.of(run % 2 == 0, run % 2 != 0)) { // The second finds the processor's caches warm.
          String text = sql.replace("FROM lineitem", adaptive ? "FROM watched" : "FROM plain");
          answers.add(
              (run < 0 ? new Samples() : adaptive ? ours : theirs)
                  .timeCall(() -> stoa.query(text)));
        }
        answers.get(0).check(answers.get(1), sql);
      }
      report.accept(
          Measurement.cost(
              query + " with auto", "off", "ms", ours.medianMillis(), theirs.medianMillis(), 1));
    }
    stoa.client().dropTable("plain");
    stoa.client().dropTable("watched");
  }

  void atTenTimesTheScale() throws Exception {
    stoa.client().dropTableIfExists("lineitem");
    bench.log("Generating and loading lineitem at ten times the scale");
    TpchData.quick(10 * bench.scale()).load(TpchTable.LINEITEM, stoa.connection(), rows -> {});
    parts = 10 * bench.scaled(PARTS_AT_SCALE_ONE);
    List<String> first = queries(Load.RANDOM, "l_partkey", bench.repeats(QUERIES));
    List<String> later = queries(Load.RANDOM, "l_partkey", bench.repeats(QUERIES));
    setAdaptive("off");
    List<Answer> ofFirst = run(first, new Samples());
    Samples plain = new Samples();
    List<Answer> ofLater = run(later, plain);
    setAdaptive("auto");
    ObjDoubleConsumer<String> compare =
        (name, millis) ->
            report.accept(
                Measurement.cost(name, "off", "ms", millis, plain.medianMillis(), SPEED_TARGET));
    compare.accept("scale 10, after 200 queries", medianAfterLearning(first, ofFirst));
    settle();
    compare.accept("scale 10, once saved", medianAfterLearning(later, ofLater));
    stoa.client().dropTable("lineitem");
    parts = 0;
  }

  private double medianAfterLearning(List<String> texts, List<Answer> expected) throws Exception {
    queries(Load.RANDOM, "l_partkey", QUERIES).forEach(stoa::query);
    Samples times = new Samples();
    check(texts, run(texts, times), expected);
    return times.medianMillis();
  }

  private void settle() {
    stoa.servers().nodeAddresses().forEach(node -> stoa.servers().node(node).settleSegments());
  }

  /**
   * Loads the table, and has the JVM compile both ways to scan it on columns that are then dropped.
   */
  private void prepare() throws Exception {
    if (parts == 0) {
      stoa.load(TpchTable.LINEITEM, csv());
      parts = bench.scaled(PARTS_AT_SCALE_ONE);
      for (Load load : Load.values()) {
        race(load, new Samples(), new Samples());
      }
      String column = freshColumn();
      setAdaptive("auto");
      queries(Load.RANDOM, column, bench.repeats(WARM_UP_QUERIES)).forEach(stoa::query);
      drop(column);
    }
  }

  private void race(Load load, Samples plain, Samples adaptive) throws Exception {
    String column = freshColumn();
    List<String> texts = queries(load, column, QUERIES);
    setAdaptive("off");
    texts.subList(0, QUERIES / 4).forEach(stoa::query);
    List<Answer> expected = run(texts, plain);
    setAdaptive("auto");
    // What the change of options has stirred up passes during queries that filter nothing.
    Collections.nCopies(QUERIES / 4, "SELECT COUNT(*) FROM lineitem").forEach(stoa::query);
    check(texts, run(texts, adaptive), expected);
    drop(column);
  }

  private List<Answer> run(List<String> texts, Samples times) throws Exception {
    List<Answer> answers = new ArrayList<>();
    for (String sql : texts) {
      answers.add(times.timeCall(() -> stoa.query(sql)));
    }
    return answers;
  }

  private static void check(List<String> texts, List<Answer> answers, List<Answer> expected) {
    for (int query = 0; query < texts.size(); query++) {
      answers.get(query).check(expected.get(query), texts.get(query));
    }
  }

  private List<String> queries(Load load, String column, int count) {
    int width = Math.max(1, (int) (parts * SELECTIVITY));
    return IntStream.range(0, count)
        .mapToLong(query -> 1 + (long) (parts * load.start(query, random)))
        .mapToObj(
            first ->
                "SELECT SUM(l_extendedprice) FROM lineitem WHERE "
                    + column
                    + " BETWEEN "
                    + first
                    + " AND "
                    + (first + width - 1))
        .toList();
  }

  /**
   * Adds a column with the values of {@code l_partkey} in chunks of its own, which have no
   * segments.
   */
  private String freshColumn() {
    String column = "partkey" + ++freshColumns;
    var unused = addCopy(column);
    return column;
  }

  private long columnBytes() {
    long bytes = addCopy("measured").bytesWritten();
    drop("measured");
    return bytes;
  }

  private EvolutionReport addCopy(String column) {
    return stoa.client()
        .sql("ALTER TABLE lineitem ADD COLUMN " + column + " BIGINT AS l_partkey + 0")
        .evolution()
        .orElseThrow();
  }

  /**
   * Also lets the nodes finish with its segments, which would otherwise slow what is timed next.
   */
  private void drop(String column) {
    settle();
    stoa.client().sql("ALTER TABLE lineitem DROP COLUMN " + column).close();
  }

  /** Fails if any of the filter column's pages were scanned as well. */
  private long segmentBytes(String sql) {
    String plan = stoa.query("EXPLAIN ANALYZE " + sql).rows().toString();
    Matcher rows = Pattern.compile("rows examined: (\\d+), rows matched: \\1,").matcher(plan);
    Matcher bytes = SEGMENT_BYTES.matcher(plan);
    if (bench.scale() >= 1 && !rows.find()) {
      throw new IllegalStateException("Segments did not serve the whole of " + plan);
    }
    return bytes.find() ? Long.parseLong(bytes.group(1)) : 0;
  }

  private void setAdaptive(String value) {
    stoa.client().sql("ALTER TABLE lineitem SET (adaptive = '" + value + "')").close();
  }

  private Path csv() throws IOException {
    return Objects.requireNonNull(bench.csvFiles(TpchTable.LINEITEM).get(TpchTable.LINEITEM));
  }
}
