package dev.stoa.it.monitoring;

import static dev.stoa.client.Expr.column;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.client.Aggregate;
import dev.stoa.client.BulkLoad;
import dev.stoa.client.Result;
import dev.stoa.client.Row;
import dev.stoa.client.StoaClient;
import dev.stoa.client.Table;
import dev.stoa.client.UnavailableException;
import dev.stoa.client.WriteBatch;
import dev.stoa.it.cluster.TestClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.ObjIntConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A process of 200 clients, each with its own connections, that start at once. Those that read must
 * get right answers while the others hold on to their results.
 */
final class Crowd {

  /** The table "wide" has 8 MiB in each group of pages, and is larger than the node's cache. */
  private static final int ROWS = 800_000;

  private static final int NUMBER_COLUMNS = 24;
  private static final int PAYLOAD_BYTES = 300;
  private static final int SLICE_ROWS = 50_000;
  private static final int GROUPS = 200_000;
  private static final int CELLS = 48;
  private static final int CELL_BYTES = 8 << 20;
  private static final int WRITTEN_ROWS = 12;
  private static final int WRITTEN_BYTES = 1 << 20;
  private static final int LOADED_ROWS = 20_000;

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final CountDownLatch start = new CountDownLatch(1);
  private final List<CompletableFuture<Void>> clients = new ArrayList<>();

  private final Queue<Iterator<Row>> abandonedScans = new ConcurrentLinkedQueue<>();
  private final Queue<Result> abandonedQueries = new ConcurrentLinkedQueue<>();
  private final String address;

  private Crowd(String address) {
    this.address = address;
  }

  public static void main(String[] args) {
    Thread.currentThread()
        .setUncaughtExceptionHandler(
            (thread, error) -> {
              System.err.print(Throwables.getStackTraceAsString(error));
              System.exit(1);
            });
    new Crowd(args[0]).run();
    System.exit(0);
  }

  private void run() {
    TestClient admin = new TestClient(address);
    createTables(admin);

    add(25, "scan, never read", (client, n) -> abandonedScans.add(slice(client, n).iterator()));
    add(25, "scan, read one row", this::readOneRow);
    add(
        36,
        "query, never read",
        (client, n) -> abandonedQueries.add(client.sql("SELECT * FROM wide")));
    add(12, "scan, read slowly", (client, n) -> checkSlice(slice(client, n).iterator(), true));
    add(40, "2 gets of 8 MiB", Crowd::getLargeCells);
    add(20, "write of 12 MiB", Crowd::writeLargeBatch);
    add(8, "200,000 groups", (client, n) -> checkGroups(client));
    add(8, "load of 20,000 rows", Crowd::load);
    add(10, "query, read", (client, n) -> checkSum(client));
    add(16, "100 small gets and updates", Crowd::getAndUpdate);
    assertThat(clients).hasSize(200);
    start.countDown();
    CompletableFuture.allOf(clients.toArray(CompletableFuture<?>[]::new)).join();

    checkSum(admin.sdk());
    assertThat(admin.number("SELECT sum(n) FROM counters")).isEqualTo(16 * 100);
    assertThat(admin.number("SELECT count(*) FROM written")).isEqualTo(20 * WRITTEN_ROWS);
    assertThat(admin.number("SELECT count(*) FROM loaded")).isEqualTo(8 * LOADED_ROWS);
    abandonedScans.forEach(scan -> checkSlice(scan, false));
    assertThat(abandonedQueries).anyMatch(Crowd::wasEvicted);
  }

  private static void createTables(TestClient admin) {
    String numbers =
        IntStream.range(0, NUMBER_COLUMNS)
            .mapToObj(n -> "n" + n + " BIGINT")
            .collect(Collectors.joining(", "));
    admin.execute(
        "CREATE TABLE wide (id INT PRIMARY KEY, grp INT, payload VARBINARY, "
            + numbers
            + ") WITH (tablets = 2)");
    for (String table : List.of("cells", "written", "loaded")) {
      admin.execute(
          "CREATE TABLE " + table + " (id INT PRIMARY KEY, v VARBINARY) WITH (tablets = 4)");
    }
    admin.execute("CREATE TABLE counters (id INT PRIMARY KEY, n INT)");
    try (BulkLoad load = admin.table("wide").beginLoad()) {
      for (int id = 0; id < ROWS; id++) {
        List<Object> row = new ArrayList<>(List.of(id, id % GROUPS, bytes(id, PAYLOAD_BYTES)));
        new SplittableRandom(id).longs(NUMBER_COLUMNS).forEach(row::add);
        load.addRow(row.toArray());
      }
      load.commit();
    }
    try (BulkLoad load = admin.table("cells").beginLoad()) {
      IntStream.range(0, CELLS).forEach(id -> load.addRow(id, bytes(id, CELL_BYTES)));
      load.commit();
    }
  }

  /** Adds some clients, which are numbered from zero, and stay connected to the end. */
  private void add(int count, String kind, ObjIntConsumer<StoaClient> work) {
    LongSummaryStatistics millis = new LongSummaryStatistics();

    for (int n = 0; n < count; n++) {
      int number = n;
      StoaClient client = StoaClient.connect(address);
      client.table("wide");
      Runnable timed =
          () -> {
            Uninterruptibles.awaitUninterruptibly(start);
            long began = System.nanoTime();
            work.accept(client, number);
            synchronized (millis) {
              millis.accept(Duration.ofNanos(System.nanoTime() - began).toMillis());
              if (millis.getCount() == count) {
                System.out.printf(
                    "%s x %s: %s to %s ms%n", count, kind, millis.getMin(), millis.getMax());
              }
            }
          };
      clients.add(CompletableFuture.runAsync(timed, threads));
    }
  }

  private static Result slice(StoaClient client, int number) {
    int first = number * 29_000;
    return client
        .table("wide")
        .scan()
        .where(column("id").between(first, first + SLICE_ROWS - 1))
        .execute();
  }

  private void readOneRow(StoaClient client, int number) {
    Iterator<Row> rows = slice(client, number).iterator();
    assertThat(rows.hasNext()).isTrue();
    abandonedScans.add(rows);
  }

  private static void checkSlice(Iterator<Row> rows, boolean slowly) {
    BitSet seen = new BitSet();
    int count = 0;
    while (rows.hasNext()) {
      Row row = rows.next();
      seen.set(row.getInt("id"));
      if (++count % 100 == 0) {
        checkWideRow(row);
      }
      if (slowly && count % 10_000 == 0) {
        Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(2));
      }
    }
    assertThat(count).isEqualTo(SLICE_ROWS);
    assertThat(seen.nextClearBit(seen.nextSetBit(0)) - seen.nextSetBit(0)).isEqualTo(SLICE_ROWS);
  }

  private static void checkWideRow(Row row) {
    int id = row.getInt("id");
    assertThat(row.getBytes("payload")).isEqualTo(bytes(id, PAYLOAD_BYTES));
    assertThat(row.getLong("n0")).isEqualTo(new SplittableRandom(id).nextLong());
  }

  private static void getLargeCells(StoaClient client, int number) {
    Table table = client.table("cells");
    for (int round = 0; round < 2; round++) {
      checkCell(table, (number + 17 * round) % CELLS, CELL_BYTES);
    }
  }

  private static void checkCell(Table table, int id, int length) {
    Row row = table.get(id).orElseThrow();
    assertThat(Arrays.equals(row.getBytes("v"), bytes(id, length))).as("cell %s", id).isTrue();
  }

  /** An insert that applied twice would fail for its keys. */
  private static void writeLargeBatch(StoaClient client, int number) {
    Table table = client.table("written");
    WriteBatch batch = table.newBatch();
    int first = number * WRITTEN_ROWS;
    IntStream.range(first, first + WRITTEN_ROWS)
        .forEach(id -> batch.insert(Map.of("id", id, "v", bytes(id, WRITTEN_BYTES))));
    batch.commit();
    checkCell(table, first, WRITTEN_BYTES);
  }

  private static void load(StoaClient client, int number) {
    try (BulkLoad load = client.table("loaded").beginLoad()) {
      IntStream.range(number * LOADED_ROWS, (number + 1) * LOADED_ROWS)
          .forEach(id -> load.addRow(id, bytes(id, 1000)));
      load.commit();
    }
  }

  private static void checkGroups(StoaClient client) {
    int groups = 0;
    for (Row row :
        client
            .table("wide")
            .scan()
            .groupBy("grp")
            .aggregate(Aggregate.sum(column("id")))
            .execute()) {
      // The rows of a group are its number plus 0, 1, 2 and 3 times GROUPS.
      assertThat(row.getLong("sum")).isEqualTo(4L * row.getInt("grp") + 6L * GROUPS);
      groups++;
    }
    assertThat(groups).isEqualTo(GROUPS);
  }

  private static void checkSum(StoaClient client) {
    assertThat(client.sql("SELECT sum(id) AS total FROM wide").toList().get(0).getLong("total"))
        .isEqualTo((long) ROWS * (ROWS - 1) / 2);
  }

  private static void getAndUpdate(StoaClient client, int number) {
    Table counters = client.table("counters");
    counters.insert(Map.of("id", number, "n", 0));
    for (int round = 0; round < 100; round++) {
      counters.update(
          Map.of("id", number, "n", counters.get(number).orElseThrow().getInt("n") + 1));
    }
    checkWideRow(client.table("wide").get(number * 50_000).orElseThrow());
  }

  private static boolean wasEvicted(Result query) {
    try {
      query.forEach(row -> {});
      return false;
    } catch (UnavailableException e) {
      assertThat(e).hasMessageContaining("The coordinator is overloaded");
      return true;
    }
  }

  private static byte[] bytes(int id, int length) {
    byte[] bytes = new byte[length];
    new SplittableRandom(id).nextBytes(bytes);
    return bytes;
  }
}
