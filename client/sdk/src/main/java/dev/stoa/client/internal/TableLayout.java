package dev.stoa.client.internal;

import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.OidSpans;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ListStripesRequest;
import dev.stoa.proto.api.ListStripesResponse;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.api.StorageNodeGrpc;
import dev.stoa.proto.api.TabletRoute;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;

/** How a table's rows lie in tablets and stripes at one snapshot. Immutable. */
public final class TableLayout {
  /** The stored bytes of a slice, unless a job asks otherwise. */
  public static final long SLICE_BYTES = 128 << 20;

  private static final int SAMPLES = 64;
  private static final int SAMPLE_ROWS = 1024;

  private final Connection connection;
  private final TableHandle table;
  private final long snapshot;
  private final Map<TabletRoute, ListStripesResponse> tablets = new LinkedHashMap<>();

  private TableLayout(Connection connection, TableHandle table, long snapshot) {
    this.connection = connection;
    this.table = table;
    this.snapshot = snapshot;
    tablets.putAll(Failover.forRead(connection, snapshot).retry(List.of(table), this::ask));
  }

  /**
   * Asks the nodes about a table as it is now, or was at a time which its history has. The handle
   * must be fresh.
   */
  public static TableLayout of(Connection connection, TableHandle table, OptionalLong micros) {
    long snapshot = snapshotOf(connection, table, micros);
    return new TableLayout(connection, connection.at(table, snapshot), snapshot);
  }

  private static long snapshotOf(Connection connection, TableHandle table, OptionalLong micros) {
    long present = connection.snapshot(List.of(table));
    if (micros.isEmpty()) {
      return present;
    }
    long oldest = Optimes.micros(table.oldestSnapshot());
    long latest =
        Math.max(Optimes.micros(present), ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now()));
    if (micros.getAsLong() < oldest || micros.getAsLong() > latest) {
      throw Failure.of(
          micros.getAsLong() < oldest ? ErrorCode.SNAPSHOT_EXPIRED : ErrorCode.INVALID_REQUEST,
          "Cannot read table '%s' as of %s: its history is from %s to %s.",
          table.name(),
          instant(micros.getAsLong()),
          instant(oldest),
          instant(latest));
    }
    return Math.min(present, Optimes.of(micros.getAsLong()));
  }

  public TableHandle table() {
    return table;
  }

  public long snapshot() {
    return snapshot;
  }

  /** Returns a number that is the same at two snapshots only if no row has changed between them. */
  public long version() {
    return tablets.values().stream()
        .mapToLong(ListStripesResponse::getUnchangedSince)
        .max()
        .orElseThrow();
  }

  /** Returns about how many rows there are: uncleaned deletes are not taken off. */
  public long rows() {
    return tablets.values().stream().mapToLong(TableLayout::rows).sum();
  }

  /**
   * Divides the table into one or more runs of whole stripes, each of at most so many bytes or else
   * one stripe.
   */
  public List<Slice> slices(long maxBytes) {
    List<Slice> slices = new ArrayList<>();
    tablets.forEach(
        (tablet, layout) -> {
          List<ListStripesResponse.Stripe> run = new ArrayList<>();
          long first = 0;
          long bytes = 0;
          for (ListStripesResponse.Stripe stripe : layout.getStripesList()) {
            if (!run.isEmpty() && bytes + stripe.getBytes() > maxBytes) {
              slices.add(slice(span(tablet, first, stripe.getFirstOid() - 1), tablet, run, bytes));
              first = stripe.getFirstOid();
              bytes = 0;
              run.clear();
            }
            run.add(stripe);
            bytes += stripe.getBytes();
          }
          if (rows(layout) > 0) {
            // No value of an uncleaned insert is encoded yet.
            long inserted = layout.getInsertedRows() * table.schema().columns().size() * Long.BYTES;
            slices.add(
                slice(span(tablet, first, OidSpans.LAST_OID), tablet, run, bytes + inserted));
          }
        });
    TabletRoute any = tablets.keySet().iterator().next();
    return slices.isEmpty()
        ? List.of(slice(span(any, 0, OidSpans.LAST_OID), any, List.of(), 0))
        : slices;
  }

  /**
   * Estimates the share of rows that pass a filter, from runs of rows spread evenly over the
   * stripes. Matches may cluster between two runs, so it is never less than one run's share.
   */
  public double selectivity(Expression filter) {
    List<OidSpan> runs = sampleRuns();
    if (runs.isEmpty()) {
      return 1;
    }
    Expression ifPassed =
        Expressions.call(
            Operator.CASE,
            filter,
            Expressions.literal(DataType.INT, 1),
            Expressions.literal(DataType.INT, null));
    ScanSpec counts =
        ScanSpec.aggregate(
            null,
            List.of(),
            List.of(
                new Aggregate(Aggregate.Kind.COUNT, ifPassed),
                new Aggregate(Aggregate.Kind.COUNT, null)));
    try (ScanStream scan =
        new ScanStream(connection, table, counts, snapshot, new OidSpans(runs))) {
      Batch result = Objects.requireNonNull(scan.next());
      double passed = ((IntegerVector) result.column(0)).get(0);
      return Math.max(
          1.0 / runs.size(), passed / Math.max(1, ((IntegerVector) result.column(1)).get(0)));
    }
  }

  private List<OidSpan> sampleRuns() {
    long step = Math.max(SAMPLE_ROWS, rows() / SAMPLES);
    List<OidSpan> runs = new ArrayList<>();
    long row = 0;
    for (Map.Entry<TabletRoute, ListStripesResponse> tablet : tablets.entrySet()) {
      for (ListStripesResponse.Stripe stripe : tablet.getValue().getStripesList()) {
        double oidsPerRow =
            (stripe.getLastOid() - stripe.getFirstOid() + 1.0) / Math.max(1, stripe.getRows());
        for (; row < stripe.getRows(); row += step) {
          long first = stripe.getFirstOid() + (long) (row * oidsPerRow);
          runs.add(span(tablet.getKey(), first, first + SAMPLE_ROWS - 1));
        }
        row -= stripe.getRows();
      }
    }
    return runs;
  }

  private Map<TabletRoute, ListStripesResponse> ask() {
    Routes routes = connection.locator().routes(table, snapshot);
    Iterator<ListStripesResponse> answers =
        Owners.askEach(
                connection,
                routes,
                routes.tablets(),
                StorageNodeGrpc.getListStripesMethod(),
                tablet ->
                    ListStripesRequest.newBuilder()
                        .setTabletId(tablet.getId())
                        .setSnapshot(snapshot)
                        .build())
            .iterator();
    return Maps.toMap(routes.tablets(), tablet -> answers.next());
  }

  private Slice slice(
      OidSpan span, TabletRoute tablet, List<ListStripesResponse.Stripe> run, long bytes) {
    OidSpan stored =
        run.isEmpty()
            ? span(tablet, 0, 0)
            : span(tablet, run.get(0).getFirstOid(), Iterables.getLast(run).getLastOid());
    return new Slice(table.id(), table.name(), snapshot, span, stored, tablet.getNode(), bytes);
  }

  private static OidSpan span(TabletRoute tablet, long first, long last) {
    return OidSpan.newBuilder().setTabletId(tablet.getId()).setFirst(first).setLast(last).build();
  }

  private static long rows(ListStripesResponse tablet) {
    return tablet.getInsertedRows()
        + tablet.getStripesList().stream().mapToLong(ListStripesResponse.Stripe::getRows).sum();
  }

  private static Instant instant(long micros) {
    return Instant.EPOCH.plus(micros, ChronoUnit.MICROS);
  }
}
