package dev.stoa.node.scan;

import static dev.stoa.core.expression.Expressions.call;
import static dev.stoa.core.expression.Expressions.literal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Ticker;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.admission.Capacity;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.LongVector;
import dev.stoa.node.load.TestTablet;
import dev.stoa.node.segments.MemorySegments;
import dev.stoa.node.segments.SegmentIndex;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class ScannerTest {
  private static final int PAGES = 20;
  private static final int ROWS = PAGES * PageGroup.MAX_ROWS;
  private static final Schema SCHEMA =
      Schema.builder()
          .column("id", DataType.BIGINT, false)
          .column("scattered", DataType.BIGINT, false)
          .build(List.of());
  private static final Expression ID = Expressions.column(SCHEMA.columns().get(0));
  private static final Expression SCATTERED = Expressions.column(SCHEMA.columns().get(1));

  private final MemoryFileStore store = new MemoryFileStore();
  private final List<Stripe> stripes = new ArrayList<>();
  private final SegmentIndex segments =
      new MemorySegments(store)
          .index(new PageCache(0), MemorySegments.ample(), () -> 1, Ticker.systemTicker());
  private final Scanner scanner = new Scanner(1, 8 << 20, segments);

  /** Is ready while it has credit, and reports each time that it was found not to be. */
  private static final class Client implements ScanOutput {
    final AtomicInteger credit = new AtomicInteger(Integer.MAX_VALUE);
    final BlockingQueue<Boolean> stalls = new LinkedBlockingQueue<>();
    final AtomicInteger rows = new AtomicInteger();
    final Capacity unsent = new Capacity("unsent", 1, "Full.");
    final CompletableFuture<ScanCounters> end = new CompletableFuture<>();

    @Override
    public boolean isReady() {
      boolean ready = credit.get() > 0;
      if (!ready) {
        stalls.add(true);
      }
      return ready;
    }

    @Override
    public boolean hasRoom(Runnable retry) {
      return unsent.hasRoom(retry);
    }

    @Override
    public void send(ScanResponse.Builder response) {
      credit.decrementAndGet();
      rows.addAndGet(response.getRows().getRows());
    }

    @Override
    public void complete(ScanCounters counters) {
      end.complete(counters);
    }

    @Override
    public void fail(Throwable error) {
      end.completeExceptionally(error);
    }
  }

  @BeforeEach
  void writeTable() {
    StripeWriter writer = new StripeWriter(store, SCHEMA, 1, () -> 256 << 20, stripes::add);
    long[] ids = LongStream.range(0, ROWS).toArray();
    writer.append(
        new Batch(
            List.of(
                LongVector.of(ids, ROWS, null),
                LongVector.of(Arrays.stream(ids).map(KeyHash::mix).toArray(), ROWS, null)),
            ROWS));
    writer.flush();
  }

  @AfterEach
  void stop() {
    scanner.close();
    segments.close();
  }

  @Test
  void statisticsSparePages() {
    ScanCounters counters =
        run(
            ScanSpec.select(
                call(Operator.EQUAL, ID, literal(DataType.BIGINT, 50_000)), List.of(SCATTERED)));
    assertThat(counters.getRowsExamined()).isEqualTo(PageGroup.MAX_ROWS);
    assertThat(counters.getRowsMatched()).isEqualTo(1);
    assertThat(counters.getPagesRead()).isEqualTo(2);
  }

  @Test
  void aProjectedPageIsReadOnlyWhereARowQualified() {
    Expression filter =
        call(Operator.EQUAL, SCATTERED, literal(DataType.BIGINT, KeyHash.mix(50_000)));
    assertThat(run(ScanSpec.select(filter, List.of(ID))).getPagesRead()).isEqualTo(PAGES + 1);
  }

  @Test
  void countsAndLimitsReadLittle() {
    assertThat(
            run(ScanSpec.aggregate(
                    null, List.of(), List.of(new Aggregate(Aggregate.Kind.COUNT, null))))
                .getPagesRead())
        .isZero();
    assertThat(run(ScanSpec.select(null, List.of(ID)).top(List.of(), 5)).getPagesRead())
        .isEqualTo(1);
    assertThat(
            run(ScanSpec.select(null, List.of(ID)).top(List.of(new SortKey(0, false, false)), 5))
                .getPagesRead())
        .isLessThan(PAGES / 2);
  }

  @Test
  void aSlowClientHoldsBackItsScanButNoThread() throws InterruptedException {
    Client slow = new Client();
    slow.credit.set(2);
    RunningScan scan =
        scanner.open(
            ScanSpec.select(null, List.of(ID)),
            TableOptions.getDefaultInstance(),
            table(),
            new OidSpans(List.of()),
            slow);
    scan.resume();
    slow.stalls.take();
    assertThat(run(ScanSpec.select(null, List.of())).getRowsMatched()).isEqualTo(ROWS);
    assertThat(slow.rows).hasValue(2 * PageGroup.MAX_ROWS);

    slow.credit.set(PAGES);
    scan.resume();
    slow.end.join();
    assertThat(slow.rows).hasValue(ROWS);
  }

  @Test
  void aScanWaitsWhileTheNodeHoldsTooManyResults() {
    Client client = new Client();
    Capacity.Claim others = client.unsent.claim();
    others.add(2);
    open(scanner, client).resume();
    run(ScanSpec.select(null, List.of())); // Runs behind it.
    assertThat(client.rows).hasValue(0);

    others.close();
    client.end.join();
    assertThat(client.rows).hasValue(ROWS);
  }

  @Test
  void aScanThatMayKeepNoPagesWhileItWaitsReadsThemAgain() throws InterruptedException {
    try (Scanner cramped = new Scanner(1, 2, segments)) {
      assertThat(bytesReadWithAPause(cramped)).isGreaterThan(bytesReadWithAPause(scanner));
    }
  }

  @Test
  void aScanThatIsNotReadGivesItsPlaceToANewOne() throws InterruptedException {
    Client unread = new Client();
    unread.credit.set(0);
    open(scanner, unread).resume();
    for (int scans = 1; scans < scanner.places().limit(); scans++) {
      var unused = open(scanner, new Client());
    }

    Capacity.Claim newcomer = scanner.places().claim();
    while (!newcomer.tryTake(1)) {
      Thread.sleep(20);
    }
    assertThatThrownBy(unread.end::join).hasMessageContaining("was not being read");
    assertThatThrownBy(() -> open(scanner, new Client()))
        .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.detail().getBusy()).isTrue());
  }

  @Test
  void aCancelledScanStopsAndFreesItsPlace() {
    Client client = new Client();
    for (int scans = 0; scans < 300; scans++) {
      RunningScan scan =
          scanner.open(
              ScanSpec.select(null, List.of(ID)),
              TableOptions.getDefaultInstance(),
              table(),
              new OidSpans(List.of()),
              client);
      scan.cancel();
      scan.resume();
    }
    run(ScanSpec.select(null, List.of())); // Runs behind anything that they queued.
    assertThat(client.rows).hasValue(0);
    assertThat(client.end).isNotDone();
  }

  @Test
  void aDamagedBlockFailsTheScanByName() {
    Map.Entry<String, byte[]> block = store.files().entrySet().iterator().next();
    block.getValue()[block.getValue().length / 2] ^= 1;
    assertThatThrownBy(() -> run(ScanSpec.select(null, List.of(ID, SCATTERED))))
        .hasMessageContaining(block.getKey());
  }

  @Test
  void aColumnOfAnotherTypeIsRefused() {
    ScanSpec spec = ScanSpec.select(null, List.of(new Expression.ColumnValue(1, DataType.VARCHAR)));
    assertThatThrownBy(() -> run(spec)).hasMessage("The table has no VARCHAR column with id 1.");
  }

  private long bytesReadWithAPause(Scanner on) throws InterruptedException {
    Client slow = new Client();
    slow.credit.set(1);
    RunningScan scan = open(on, slow);
    scan.resume();
    slow.stalls.take();
    slow.credit.set(PAGES);
    scan.resume();
    long bytes = slow.end.join().getHdfsBytesRead();
    assertThat(slow.rows).hasValue(ROWS);
    return bytes;
  }

  private RunningScan open(Scanner on, Client client) {
    return on.open(
        ScanSpec.select(null, List.of(SCATTERED)),
        TableOptions.getDefaultInstance(),
        table(),
        new OidSpans(List.of()),
        client);
  }

  private List<TabletSnapshot> table() {
    return List.of(
        TestTablet.snapshot(
            SCHEMA,
            Manifest.newBuilder().addAllStripes(stripes).build(),
            store,
            new PageCache(1 << 20)));
  }

  @CanIgnoreReturnValue
  private ScanCounters run(ScanSpec spec) {
    Client client = new Client();
    scanner
        .open(spec, TableOptions.getDefaultInstance(), table(), new OidSpans(List.of()), client)
        .resume();
    return client.end.join();
  }
}
