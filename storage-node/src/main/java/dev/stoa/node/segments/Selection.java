package dev.stoa.node.segments;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.ints.IntOpenHashSet;
import it.unimi.dsi.fastutil.ints.IntSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The segments that cover a scan's ranges of one chunk. Used once. */
public final class Selection {
  private static final Logger log = LoggerFactory.getLogger(Selection.class);

  /**
   * The rows whose values lie in the ranges at a snapshot, and what it took to find them.
   *
   * @param values those of the filtered column, at the snapshot
   * @param stored those that the chunks of some other columns have, by column id
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and too large to copy.
  public record Rows(
      int[] positions,
      Column column,
      Vector values,
      Map<Integer, Vector> stored,
      int segments,
      long segmentBytes,
      int cellsPatched) {}

  private final SegmentIndex index;
  private final Entry entry;
  private final Column column;
  private final ValueRanges ranges;
  private final List<Segment> cover;

  Selection(
      SegmentIndex index, Entry entry, Column column, ValueRanges ranges, List<Segment> cover) {
    this.index = index;
    this.entry = entry;
    this.column = column;
    this.ranges = ranges;
    this.cover = cover;
  }

  /** Returns how many values it will read. */
  public long size() {
    return cover.stream().mapToLong(Segment::size).sum();
  }

  /**
   * Finds a stripe's rows, dead ones too, for a scan of some columns. Returns nothing if a segment
   * cannot be read.
   */
  public Optional<Rows> find(
      TabletSnapshot snapshot, int stripe, List<Column> scanned, ReadCounters reads) {
    List<Pairs> segments = new ArrayList<>();
    try {
      cover.forEach(segment -> segments.add(entry.chunk.read(segment, reads)));
    } catch (Failure e) {
      log.debug("A scan goes on without segments", e);
      if (e.code() == ErrorCode.CORRUPT_DATA) {
        entry.broken = true;
        index.organiser().call(entry);
      }
      return Optional.empty();
    }
    long now = index.now();
    cover.forEach(segment -> segment.replica().countHit(now));

    Buckets buckets =
        new Buckets(
            ranges.ranges().stream()
                .flatMap(range -> Stream.of(range.low(), range.high()))
                .toList());
    AppendixView changes = snapshot.changes();
    boolean isChanged = changes.mayChange(column.id(), snapshot.body().range(stripe));
    // A row that a change has moved into the ranges has no place in any companion.
    Map<Column, List<Vector>> companions =
        isChanged ? Map.of() : companions(snapshot.body().manifest().getStripes(stripe), scanned);
    Runs found =
        new Runs(
            Stream.concat(Stream.of(column), companions.keySet().stream())
                .map(Column::type)
                .toList());
    IntSet changed = new IntOpenHashSet(0);
    if (isChanged) {
      Changes.Cells cells = changes.cells(column, snapshot.body().range(stripe));
      int[] positions =
          Arrays.stream(cells.oids()).mapToInt(snapshot.body().oids(stripe)::positionOf).toArray();
      Arrays.stream(positions).forEach(changed::add);
      found.add(
          positions,
          List.of(cells.values()),
          Arrays.stream(buckets.inOdd(cells.values()))
              .filter(row -> positions[row] >= 0)
              .toArray());
    }
    for (int segment = 0; segment < segments.size(); segment++) {
      Pairs pairs = segments.get(segment);
      List<Vector> columns = new ArrayList<>(List.of(pairs.values()));
      for (List<Vector> companion : companions.values()) {
        columns.add(companion.get(segment));
      }
      int[] rows = buckets.inOdd(pairs.values());
      found.add(
          pairs.positions(),
          columns,
          changed.isEmpty()
              ? rows
              : Arrays.stream(rows)
                  .filter(row -> !changed.contains(pairs.positions()[row]))
                  .toArray());
    }
    Runs.Merged merged = found.merge();
    Map<Integer, Vector> stored = new HashMap<>();
    for (Column other : companions.keySet()) {
      stored.put(other.id(), merged.columns().get(1 + stored.size()));
    }
    return Optional.of(
        new Rows(
            merged.positions(),
            column,
            merged.columns().get(0),
            stored,
            segments.size(),
            segments.stream().mapToLong(Pairs::heapBytes).sum(),
            changed.size()));
  }

  /**
   * Returns the companions that the whole cover has, and asks for those that scans keep missing.
   */
  private Map<Column, List<Vector>> companions(Stripe stripe, List<Column> scanned) {
    List<Column> wanted =
        Companions.eligible(
            stripe, scanned.stream().filter(other -> other.id() != column.id()).toList());
    Map<Column, List<Vector>> found = new LinkedHashMap<>();
    for (Column other : wanted) {
      entry.companions.find(stripe, other, cover).ifPresent(values -> found.put(other, values));
    }
    if (found.size() < wanted.size() && entry.companions.wereMissed()) {
      Organiser organiser = index.organiser();
      organiser.offer(() -> entry.companions.make(stripe, wanted, organiser.pace()));
    }
    return found;
  }
}
