package dev.stoa.node.scan;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.scan.ScanWorker;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Stripe;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

/** Owns a node's scan threads, and divides its query memory among the open scans. Thread-safe. */
public final class Scanner implements AutoCloseable {
  private static final int MAX_OPEN_SCANS = 256;

  /** Enough for one read from HDFS to pay, and few enough to keep all threads busy to the end. */
  private static final int MORSEL_PAGES = 8;

  private final FileStore store;
  private final PageCache cache;
  private final int threadCount;
  private final long memoryBytes;
  private final ExecutorService threads;
  private final AtomicInteger openScans = new AtomicInteger();

  public Scanner(FileStore store, PageCache cache, int threadCount, long memoryBytes) {
    this.store = store;
    this.cache = cache;
    this.threadCount = threadCount;
    this.memoryBytes = memoryBytes;
    this.threads =
        Executors.newFixedThreadPool(
            threadCount,
            new ThreadFactoryBuilder().setDaemon(true).setNameFormat("stoa-scan-%d").build());
  }

  /** Prepares a scan of some stripes of a table. The caller must resume or cancel it. */
  public RunningScan open(ScanSpec spec, Schema schema, List<Stripe> stripes, ScanOutput output) {
    Map<Integer, DataType> types = checkedTypes(spec, schema);
    boolean plainLimit =
        !spec.aggregated() && spec.order().isEmpty() && spec.limit() != ScanSpec.NO_LIMIT;
    boolean fewRows = plainLimit && spec.filter() == null && spec.limit() <= PageGroup.MAX_ROWS;
    Queue<Morsel> morsels = morsels(stripes, plainLimit ? 1 : MORSEL_PAGES);
    int lanes = fewRows ? 1 : Math.max(1, Math.min(threadCount, morsels.size()));
    ReadCounters reads = new ReadCounters();
    RunningScan scan =
        new RunningScan(
            threads,
            output,
            reads,
            plainLimit ? spec.limit() : ScanSpec.NO_LIMIT,
            openScans::decrementAndGet);
    for (int lane = 0; lane < lanes; lane++) {
      scan.add(
          new Lane(
              new ScanWorker(spec, this::laneMemoryBytes, scan::send),
              types,
              () -> scan.wantsRows() ? morsels.poll() : null,
              stripe -> new StripeReader(store, cache, stripe, reads)));
    }
    if (openScans.incrementAndGet() > MAX_OPEN_SCANS) {
      scan.cancel();
      throw Failure.of(
          ErrorCode.UNAVAILABLE,
          "The node is at its limit of %d open scans. Try again later.",
          MAX_OPEN_SCANS);
    }
    return scan;
  }

  @Override
  public void close() {
    threads.shutdown();
  }

  /** Half a share: a table of groups doubles as it grows, and is copied as it is sent. */
  private long laneMemoryBytes() {
    return memoryBytes / (2L * threadCount * Math.max(1, openScans.get()));
  }

  private static Queue<Morsel> morsels(List<Stripe> stripes, int pages) {
    Queue<Morsel> morsels = new ConcurrentLinkedQueue<>();
    for (Stripe stripe : stripes) {
      for (int first = 0; first < stripe.getPageRowsCount(); first += pages) {
        morsels.add(new Morsel(stripe, first, Math.min(first + pages, stripe.getPageRowsCount())));
      }
    }
    return morsels;
  }

  private static Map<Integer, DataType> checkedTypes(ScanSpec spec, Schema schema) {
    Map<Integer, DataType> types = new HashMap<>();
    schema.columns().forEach(column -> types.put(column.id(), column.type()));
    for (Expression.ColumnValue column : spec.columns()) {
      if (!column.type().equals(types.get(column.columnId()))) {
        throw Failure.invalidRequest(
            "The table has no %s column with id %d.", column.type(), column.columnId());
      }
    }
    return types;
  }
}
