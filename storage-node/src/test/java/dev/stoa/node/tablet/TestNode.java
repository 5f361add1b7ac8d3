package dev.stoa.node.tablet;

import com.google.common.base.Ticker;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.cluster.rpc.Peers;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.ScanMerger;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.appendix.AppendixContext;
import dev.stoa.node.appendix.AppendixMemory;
import dev.stoa.node.load.LoadMemory;
import dev.stoa.node.load.LoadStager;
import dev.stoa.node.load.PartWriter;
import dev.stoa.node.load.TabletLoads;
import dev.stoa.node.scan.ScanOutput;
import dev.stoa.node.scan.Scanner;
import dev.stoa.node.segments.Budget;
import dev.stoa.node.segments.MemorySegments;
import dev.stoa.node.segments.SegmentIndex;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.write.TabletWriter;
import dev.stoa.node.write.TwoPhaseCommit;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.api.Mutation;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.RequestId;
import dev.stoa.proto.api.ScanCounters;
import dev.stoa.proto.api.ScanResponse;
import dev.stoa.proto.api.TransactionId;
import dev.stoa.proto.api.WriteRequest;
import dev.stoa.proto.api.WriteResponse;
import dev.stoa.proto.control.FinishRequest;
import dev.stoa.proto.control.FinishResponse;
import dev.stoa.proto.control.HoldReadsRequest;
import dev.stoa.proto.control.InquireResponse;
import dev.stoa.proto.control.OwnedTablet;
import dev.stoa.proto.control.PrepareRequest;
import dev.stoa.proto.control.PrepareResponse;
import dev.stoa.proto.control.StageLoadRequest;
import dev.stoa.proto.control.Stamp;
import dev.stoa.proto.control.SyncTabletsRequest;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** One node's tablets of one table, in memory, with the test in the place of the leader. */
public final class TestNode implements AutoCloseable {
  private static final Executor BACKGROUND =
      Executors.newCachedThreadPool(
          work -> {
            Thread thread = new Thread(work);
            thread.setDaemon(true);
            return thread;
          });

  public final MemoryFileStore files = new MemoryFileStore();
  public final MemoryAppendixes appendixes = new MemoryAppendixes(files);
  public final Schema schema;

  /** Calls between tablets for which this is true are lost. */
  public volatile Predicate<Object> dropsCall = request -> false;

  /** Takes effect at the next restart. */
  public Supplier<Budget> segmentBudget = MemorySegments::ample;

  private final AtomicLong skippedNanos = new AtomicLong();
  private final Map<Long, TabletEntry> entries = new TreeMap<>();
  private final int blockBytes;
  private final AtomicLong sequence = new AtomicLong();
  private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
  private TableTablets table;
  private long epoch;
  private volatile Parts parts;

  /** What one run of the node's process has. */
  public record Parts(
      TabletContext context,
      Tablets tablets,
      TabletWriter writer,
      TwoPhaseCommit commits,
      TabletLoads loads,
      SegmentIndex segments) {}

  /** The tablets have the ids from 1, and each accepts every hash. */
  public TestNode(Schema schema, int tablets, int blockBytes) {
    this.schema = schema;
    this.blockBytes = blockBytes;
    this.table = TableTablets.newBuilder().setName("t").setSchema(SchemaWire.write(schema)).build();
    for (long id = 1; id <= tablets; id++) {
      entries.put(id, TabletEntry.newBuilder().setId(id).setLastHash(-1).build());
    }
    restart();
    var unused = timer.scheduleWithFixedDelay(this::tend, 2, 2, TimeUnit.MILLISECONDS);
  }

  static TabletContext context(
      MemoryFileStore files, MemoryAppendixes appendixes, HybridClock clock, int blockBytes) {
    return new TabletContext(
        new AppendixContext(
            files, new PageCache(32 << 20), clock, new AppendixMemory(256 << 20), blockBytes),
        new Manifests(files, 8 << 20),
        new Pins(),
        tablet -> appendixes.store(tablet.tabletId(), tablet.epoch()),
        BACKGROUND);
  }

  public Parts parts() {
    return parts;
  }

  /**
   * Opens the tablets as a new owner. The old one is not told, as if it had been paused or killed.
   */
  public void restart() {
    HybridClock clock = new HybridClock();
    TabletContext context = context(files, appendixes, clock, blockBytes);
    long ownEpoch = ++epoch;
    Tablets tablets =
        new Tablets(
            context,
            new Lease() {
              @Override
              public void cover(long snapshot) {}

              @Override
              public void checkServing() {
                if (ownEpoch != epoch) {
                  throw Failure.of(ErrorCode.STALE_ROUTE, "The lease has lapsed.");
                }
              }

              @Override
              public void checkIncarnation(long incarnation) {}
            });
    if (parts != null) {
      parts.segments().close();
      clock.observe(now());
    }
    LoadStager stager =
        new LoadStager(files, context.appendixes().cache(), new LoadMemory(64 << 20));
    parts =
        new Parts(
            context,
            tablets,
            new TabletWriter(tablets, clock, context.appendixes().memory()),
            new TwoPhaseCommit(tablets, clock, new LocalPeers(), BACKGROUND),
            new TabletLoads(tablets, stager, clock),
            new MemorySegments(files)
                .index(
                    context.appendixes().cache(),
                    segmentBudget.get(),
                    clock::now,
                    new Ticker() {
                      @Override
                      public long read() {
                        return System.nanoTime() + skippedNanos.get();
                      }
                    }));
    sync();
  }

  /** Lets time pass for the segments. */
  public void skipNanos(long nanos) {
    skippedNanos.addAndGet(nanos);
  }

  public long now() {
    return parts.context().clock().now();
  }

  public Tablet tablet(long id) {
    return parts.tablets().get(id);
  }

  public OwnedTablet owned(long id) {
    return OwnedTablet.newBuilder().setEntry(entries.get(id)).setEpoch(epoch).build();
  }

  /** Changes what the leader says of the table. */
  public void alter(UnaryOperator<TableTablets.Builder> change) {
    table = change.apply(table.toBuilder()).build();
    sync();
  }

  /** Installs a manifest. */
  public void commit(long tabletId, FileId manifest) {
    entries.put(
        tabletId,
        entries.get(tabletId).toBuilder()
            .setManifest(ManifestPointer.newBuilder().setFile(manifest).setCommitted(now()))
            .build());
    sync();
  }

  /** Loads rows, and runs {@code meanwhile} between the staging and the commit. */
  public void load(long tabletId, Batch rows, Runnable meanwhile) {
    long loadId = now();
    LoadPart part;
    try (PartWriter writer =
        new PartWriter(
            files, new LoadMemory(64 << 20), schema, entries.get(tabletId), epoch, loadId)) {
      writer.append(rows);
      part = writer.finish();
    }
    FileId manifest =
        parts
            .loads()
            .stage(
                StageLoadRequest.newBuilder()
                    .setLoadId(loadId)
                    .setTablet(owned(tabletId))
                    .addParts(part)
                    .build(),
                () -> false)
            .getManifest();
    meanwhile.run();
    parts
        .tablets()
        .hold(HoldReadsRequest.newBuilder().setStamp(stamp()).addTablets(owned(tabletId)).build());
    try {
      parts.loads().confirm(owned(tabletId), loadId);
      commit(tabletId, manifest);
    } finally {
      sync();
    }
  }

  public RequestId newRequest() {
    return RequestId.newBuilder().setClient(1).setSequence(sequence.incrementAndGet()).build();
  }

  @CanIgnoreReturnValue
  public WriteResponse write(long tabletId, Mutation... mutations) {
    return parts
        .writer()
        .write(
            WriteRequest.newBuilder()
                .setTabletId(tabletId)
                .setRequest(newRequest())
                .addAllMutations(List.of(mutations))
                .build());
  }

  /** Returns a mutation of rows of {@link Values} for the columns with these ids. */
  public Mutation mutation(Mutation.Kind kind, List<Integer> columnIds, List<List<Object>> rows) {
    return Mutation.newBuilder()
        .setKind(kind)
        .addAllColumnIds(columnIds)
        .setRows(BatchWire.write(batch(columnIds, rows)))
        .build();
  }

  public Batch batch(List<Integer> columnIds, List<List<Object>> rows) {
    BatchBuilder batch =
        new BatchBuilder(schema.columns(columnIds).stream().map(Column::type).toList());
    rows.forEach(batch::appendRow);
    return batch.build();
  }

  /** Returns all columns of a tablet's rows at a time, or with zero at the present. */
  public List<List<Object>> rows(long tabletId, long time) {
    return scan(
        tabletId,
        time,
        ScanSpec.select(null, schema.columns().stream().map(Expressions::column).toList()));
  }

  public List<List<Object>> scan(long tabletId, long time, ScanSpec spec) {
    return scan(tabletId, time, spec, List.of(), span -> {});
  }

  public List<List<Object>> scan(
      long tabletId, long time, ScanSpec spec, List<OidSpan> skip, Consumer<OidSpan> spans) {
    TabletSnapshot snapshot =
        tablet(tabletId).snapshot(parts.tablets().snapshot(time, List.of(tabletId)));
    ScanMerger merger = new ScanMerger(spec, Long.MAX_VALUE);
    List<Batch> batches = new ArrayList<>();
    CompletableFuture<ScanCounters> end = new CompletableFuture<>();
    try (Scanner scanner = new Scanner(1, 64 << 20, parts.segments())) {
      scanner
          .open(
              spec,
              table.getOptions(),
              List.of(snapshot),
              new OidSpans(skip),
              new ScanOutput() {
                @Override
                public boolean hasRoom(Runnable retry) {
                  return true;
                }

                @Override
                public boolean isReady() {
                  return true;
                }

                @Override
                public void send(ScanResponse.Builder response) {
                  spans.accept(response.getSpan());
                  batches.addAll(
                      merger.add(BatchWire.read(response.getRows(), merger.partialTypes())));
                }

                @Override
                public void complete(ScanCounters counters) {
                  end.complete(counters);
                }

                @Override
                public void fail(Throwable error) {
                  end.completeExceptionally(error);
                }
              })
          .resume();
      lastScan = end.join();
    }
    batches.addAll(merger.finish());
    List<DataType> types = spec.resultTypes();
    return batches.stream()
        .flatMap(
            batch ->
                IntStream.range(0, batch.rows()).mapToObj(row -> Values.row(types, batch, row)))
        .toList();
  }

  public ScanCounters lastScan;

  @Override
  public void close() {
    timer.shutdownNow();
    parts.segments().close();
  }

  private void sync() {
    TableTablets.Builder message = table.toBuilder();
    entries.keySet().forEach(id -> message.addTablets(owned(id)));
    parts
        .tablets()
        .sync(SyncTabletsRequest.newBuilder().setStamp(stamp()).addTables(message).build());
  }

  private Stamp stamp() {
    return Stamp.newBuilder().setSequence(sequence.incrementAndGet()).build();
  }

  private void tend() {
    Parts current = parts;
    for (Tablet tablet : current.tablets().all()) {
      var unused =
          CompletableFuture.runAsync(
              () -> {
                tablet.tend();
                current.commits().tend(tablet);
              },
              Runnable::run);
    }
  }

  private final class LocalPeers implements Peers {
    @Override
    public CompletableFuture<PrepareResponse> prepare(long tableId, PrepareRequest request) {
      return call(
          request,
          () -> PrepareResponse.newBuilder().setOptime(parts.commits().prepare(request)).build());
    }

    @Override
    public CompletableFuture<FinishResponse> finish(long tableId, FinishRequest request) {
      return call(
          request,
          () -> {
            parts.commits().finish(request);
            return FinishResponse.getDefaultInstance();
          });
    }

    @Override
    public CompletableFuture<InquireResponse> inquire(long tableId, TransactionId transaction) {
      return call(transaction, () -> parts.commits().inquire(transaction));
    }

    private <T> CompletableFuture<T> call(Object request, Supplier<T> handler) {
      return dropsCall.test(request)
          ? CompletableFuture.failedFuture(Failure.of(ErrorCode.UNAVAILABLE, "The call was lost."))
          : CompletableFuture.supplyAsync(handler, BACKGROUND);
    }
  }
}
