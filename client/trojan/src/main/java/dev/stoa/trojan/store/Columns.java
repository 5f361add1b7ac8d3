package dev.stoa.trojan.store;

import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.filter.Filter;
import dev.stoa.core.filter.Filters;
import dev.stoa.core.filter.Verdict;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Stripe;
import dev.stoa.trojan.host.Host;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;

/** A table's Trojan Columns at a snapshot, ready to be scanned. For one thread. */
public final class Columns {
  /** What a scan is likely to meet. */
  public record Estimate(
      double rowsScanned, double matches, double resultRows, double resultBytes) {}

  public static final long MAX_RESULT_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private static final int SAMPLED_SEGMENTS = 3;

  private final Host host;
  private final Snapshot snapshot;
  private final ColumnCache cache;

  public Columns(Host host, Snapshot snapshot, ColumnCache cache) {
    this.host = host;
    this.snapshot = snapshot;
    this.cache = cache;
  }

  public Snapshot snapshot() {
    return snapshot;
  }

  /** Returns the whole result, in no particular order. */
  public List<Batch> scan(ScanSpec spec) throws SQLException {
    return run(spec, snapshot.segments(), snapshot.changes());
  }

  /**
   * Counts the matches in a few of the segments that statistics leave, and the groups in a part.
   */
  public Estimate estimate(ScanSpec spec) throws SQLException {
    List<Stripe> candidates = candidates(spec);
    int count = Math.min(candidates.size(), Math.min(SAMPLED_SEGMENTS, 1 + candidates.size() / 8));
    List<Stripe> sample =
        IntStream.range(0, count)
            .mapToObj(i -> candidates.get((2 * i + 1) * candidates.size() / (2 * count)))
            .toList();
    double scale = rows(candidates) / Math.max(1, rows(sample));
    double sampled =
        countOf(
            ScanSpec.aggregate(
                spec.filter(), List.of(), List.of(new Aggregate(Aggregate.Kind.COUNT, null))),
            sample);
    double matches = sampled * scale + snapshot.changes().added().rows();
    double resultRows =
        !spec.aggregated() ? matches : spec.outputs().isEmpty() ? 1 : groups(spec, sample, matches);
    double rowBytes =
        spec.resultTypes().stream()
            .mapToInt(type -> type.storage() == DataType.Storage.BYTES || type.isWide() ? 40 : 8)
            .sum();
    return new Estimate(rows(candidates), matches, resultRows, resultRows * rowBytes);
  }

  /** Returns the length of the blobs of some columns that a scan may need and the cache lacks. */
  public long uncachedBytes(ScanSpec spec, Set<Expression.ColumnValue> columns) {
    long bytes = 0;
    for (Stripe segment : candidates(spec)) {
      for (Expression.ColumnValue column : columns) {
        ChunkPointer chunk =
            Objects.requireNonNull(Stripes.chunkOf(segment, column.columnId())).getChunk();
        bytes += cache.blob(chunk.getBlock()) == null ? chunk.getLength() : 0;
      }
    }
    return bytes;
  }

  public int segmentCount() {
    return snapshot.segments().size();
  }

  /** Keys that mostly differ within one segment are taken to go on differing. */
  private double groups(ScanSpec spec, List<Stripe> sample, double matches) throws SQLException {
    ScanSpec grouping =
        ScanSpec.aggregate(
            spec.filter(), spec.outputs(), List.of(new Aggregate(Aggregate.Kind.COUNT, null)));
    double groups = 0;
    double rows = 0;
    for (Batch batch : run(grouping, sample.subList(0, Math.min(1, sample.size())), unchanged())) {
      groups += batch.rows();
      rows += sum((IntegerVector) batch.column(spec.outputs().size()));
    }
    return groups <= rows / 16 ? groups : matches * groups / rows;
  }

  private double countOf(ScanSpec counting, List<Stripe> segments) throws SQLException {
    return sum((IntegerVector) run(counting, segments, unchanged()).get(0).column(0));
  }

  private Changes unchanged() {
    Batch none = snapshot.changes().added().slice(0, 0);
    return new Changes(none, none);
  }

  private List<Batch> run(ScanSpec spec, List<Stripe> segments, Changes changes)
      throws SQLException {
    return new SegmentScan(host, snapshot.layout(), cache, spec, MAX_RESULT_BYTES)
        .run(segments, changes);
  }

  private List<Stripe> candidates(ScanSpec spec) {
    Filter filter = Filters.compile(spec.map(Constants::fold).filter());
    return snapshot.segments().stream()
        .filter(segment -> filter.judge(Blobs.summary(segment, cache)) != Verdict.NONE)
        .toList();
  }

  private static double sum(IntegerVector counts) {
    return IntStream.range(0, counts.size()).mapToDouble(counts::get).sum();
  }

  private static double rows(List<Stripe> segments) {
    return segments.stream().mapToDouble(Stripes::rows).sum();
  }
}
