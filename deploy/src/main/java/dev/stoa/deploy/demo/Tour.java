package dev.stoa.deploy.demo;

import com.google.common.math.Quantiles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cli.Terminal;
import dev.stoa.cli.output.Amounts;
import dev.stoa.client.Column;
import dev.stoa.client.Credentials;
import dev.stoa.client.EvolutionReport;
import dev.stoa.client.Row;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Optimes;
import dev.stoa.client.internal.SqlResult;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.deploy.tpch.TpchData;
import dev.stoa.deploy.tpch.TpchQuery;
import dev.stoa.deploy.tpch.TpchTable;
import dev.stoa.proto.api.Job;
import dev.stoa.proto.api.StartJobRequest;
import dev.stoa.proto.api.TabletSize;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The steps of the demo. Each is short, and shows one thing. */
public final class Tour {
  private static final TpchTable TABLE = TpchTable.LINEITEM;
  private static final int QUERY_RUNS = 41;
  private static final int UPDATE_RUNS = 201;
  private static final int GET_RUNS = 2001;

  private interface Action {
    void run() throws IOException;
  }

  private record Step(String title, Action action) {}

  private final StoaClient client;
  private final Connection connection;
  private final double scale;
  private final Screen screen;
  private final Random random = new Random(1);

  private Tour(StoaClient client, Connection connection, double scale, Screen screen) {
    this.client = client;
    this.connection = connection;
    this.scale = scale;
    this.screen = screen;
  }

  /** Runs every step against a cluster that has no table named lineitem, items or days. */
  public static void run(String address, double scale, Terminal terminal) throws IOException {
    Screen screen = new Screen(terminal);
    try (StoaClient client = StoaClient.connect(address, Credentials.none());
        Connection connection = Connection.open(address)) {
      for (Step step : new Tour(client, connection, scale, screen).steps()) {
        screen.heading(step.title());
        step.action().run();
      }
    }
  }

  private List<Step> steps() {
    return List.of(
        new Step("Generating and loading TPC-H's lineitem at scale " + scale, this::load),
        new Step("TPC-H Q1: eight aggregates over nearly every row", () -> query(TpchQuery.Q1)),
        new Step("TPC-H Q6: a filter and a sum", () -> query(TpchQuery.Q6)),
        new Step("EXPLAIN shows what of Q6 runs in the storage nodes", this::explain),
        new Step("One row by its key, through the Java SDK", this::get),
        new Step("Updates, cleaning, and a read of the past", this::update),
        new Step("Restructuring tables without copying them", this::evolve));
  }

  private void load() throws IOException {
    long start = System.nanoTime();
    AtomicLong sent = new AtomicLong();
    long rows =
        TpchData.quick(scale)
            .load(TABLE, connection, more -> screen.progress(Amounts.rows(sent.addAndGet(more))));
    screen.progress("");
    List<TabletSize> tablets = connection.admin().tableStatus(TABLE.tableName()).getTabletsList();
    screen.say(
        String.format(
            Locale.ROOT,
            "%s in %s, stored as %.1f MB in %d tablets.",
            Amounts.rows(rows),
            Screen.timeSince(start),
            tablets.stream().mapToLong(TabletSize::getBytes).sum() / 1e6,
            tablets.size()));
  }

  private void query(TpchQuery query) throws IOException {
    screen.code(query.validationText());
    Duration first = show(query.validationText());
    Duration warm = median(QUERY_RUNS, () -> client.sql(query.text(random)).toList());
    screen.say(
        "First run: %s. Median of %s more, with varying literals: %s."
            .formatted(Amounts.time(first), QUERY_RUNS, Amounts.time(warm)));
  }

  private void explain() throws IOException {
    show("EXPLAIN " + TpchQuery.Q6.validationText());
  }

  private void get() throws IOException {
    Table lineitem = client.table(TABLE.tableName());
    screen.code("client.table(\"lineitem\").get(7, 2)");
    Row row = lineitem.get(7, 2).orElseThrow();
    screen.say(row.toString());
    Duration warm = median(GET_RUNS, () -> lineitem.get(random.nextInt(1, 8), 1).orElseThrow());
    screen.say("Median of %s gets from cached pages: %s.".formatted(GET_RUNS, Amounts.time(warm)));
  }

  private void update() throws IOException {
    client.sql("ALTER TABLE lineitem SET (auto_clean = false)").close();
    String cell = "UPDATE lineitem SET l_quantity = %d WHERE l_orderkey = 7 AND l_linenumber = 2";
    screen.code(cell.formatted(10));
    Duration one = median(UPDATE_RUNS, () -> client.sql(cell.formatted(random.nextInt(1, 51))));
    screen.say("Median of %s, each synced to disk: %s.".formatted(UPDATE_RUNS, Amounts.time(one)));
    long before = connection.commits(connection.table(TABLE.tableName()), 1).get(0).getOptime();

    String many = "UPDATE lineitem SET l_discount = l_discount + 0.01 WHERE l_partkey % 20 = 0";
    screen.code(many);
    long start = System.nanoTime();
    long changed = client.sql(many).changedRows().orElseThrow();
    screen.say("%s in %s.".formatted(Amounts.rows(changed), Screen.timeSince(start)));

    Duration patched = medianOfQ6();
    screen.code("stoa admin clean lineitem");
    start = System.nanoTime();
    Job cleaning = clean();
    String cleaned = Screen.timeSince(start);
    screen.say(
        String.format(
            Locale.ROOT,
            "Cleaning wrote %.1f MB in %s. Q6 took %s before it, and takes %s after.",
            cleaning.getBytesWritten() / 1e6,
            cleaned,
            Amounts.time(patched),
            Amounts.time(medianOfQ6())));

    String past =
        """
        SELECT (SELECT sum(l_discount) FROM lineitem) AS discounts, sum(l_discount) AS earlier
        FROM lineitem FOR SYSTEM_TIME AS OF TIMESTAMP '%s'"""
            .formatted(
                ValueText.format(DataType.TIMESTAMP, Values.timestamp(Optimes.micros(before))));
    screen.code(past);
    show(past);
  }

  private void evolve() throws IOException {
    String others =
        client.table(TABLE.tableName()).columns().stream()
            .map(Column::name)
            .filter(name -> !name.equals("l_linestatus"))
            .collect(Collectors.joining(", "));
    evolve("COPY TABLE lineitem TO items");
    evolve(
        "DECOMPOSE TABLE items INTO items (%s),\n  days (l_shipdate, l_linestatus) DROP SOURCE"
            .formatted(others));
    evolve("ALTER TABLE days ADD COLUMN weekday INT AS EXTRACT(DOW FROM l_shipdate)");
    evolve("MERGE TABLES items, days INTO items DROP SOURCE");
    client.dropTable("items");
  }

  private void evolve(String statement) throws IOException {
    screen.code(statement);
    long start = System.nanoTime();
    EvolutionReport report = client.sql(statement).evolution().orElseThrow();
    screen.say(
        "%s: %s reused, %s written.\n"
            .formatted(
                Screen.timeSince(start),
                Amounts.bytes(report.bytesReused()),
                Amounts.bytes(report.bytesWritten())));
  }

  private Job clean() {
    StartJobRequest.Builder request = StartJobRequest.newBuilder();
    request.getCleanBuilder().setTable(TABLE.tableName());
    return connection.admin().awaitDone(connection.admin().startJob(request), running -> {});
  }

  private Duration medianOfQ6() {
    return median(QUERY_RUNS, () -> client.sql(TpchQuery.Q6.text(random)).toList());
  }

  @CanIgnoreReturnValue
  private Duration show(String statement) throws IOException {
    long start = System.nanoTime();
    try (SqlResult result = connection.sql(statement)) {
      return screen.table(result, start);
    }
  }

  private static Duration median(int runs, Supplier<?> work) {
    long[] nanos = new long[runs];
    for (int run = 0; run < runs; run++) {
      long start = System.nanoTime();
      Object unused = work.get();
      nanos[run] = System.nanoTime() - start;
    }
    return Duration.ofNanos(Math.round(Quantiles.median().compute(nanos)));
  }
}
