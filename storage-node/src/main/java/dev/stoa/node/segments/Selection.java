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
import it.unimi.dsi.fastutil.ints.IntOpenHashSet;
import it.unimi.dsi.fastutil.ints.IntSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The segments that cover a scan's ranges of one chunk. Used once. */
public final class Selection {
  private static final Logger log = LoggerFactory.getLogger(Selection.class);

  /** The rows whose values lie in the ranges at a snapshot, and what it took to find them. */
  public record Rows(
      Column column, Pairs pairs, int segments, long segmentBytes, int cellsPatched) {}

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

  /** Finds a stripe's rows, dead ones too. Returns nothing if a segment cannot be read. */
  public Optional<Rows> find(TabletSnapshot snapshot, int stripe, ReadCounters reads) {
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
    List<int[]> matches = segments.stream().map(pairs -> within(buckets, pairs.values())).toList();
    Pairs.Builder found =
        new Pairs.Builder(column.type(), matches.stream().mapToInt(rows -> rows.length).sum());
    AppendixView changes = snapshot.changes();
    IntSet changed = new IntOpenHashSet(0);
    if (changes.mayChange(column.id(), snapshot.body().range(stripe))) {
      Changes.Cells cells = changes.cells(column, snapshot.body().range(stripe));
      int[] positions =
          Arrays.stream(cells.oids()).mapToInt(snapshot.body().oids(stripe)::positionOf).toArray();
      Arrays.stream(positions).forEach(changed::add);
      for (int row : within(buckets, cells.values())) {
        if (positions[row] >= 0) {
          found.add(cells.values(), row, positions[row]);
        }
      }
    }
    for (int segment = 0; segment < segments.size(); segment++) {
      Pairs pairs = segments.get(segment);
      for (int row : matches.get(segment)) {
        if (changed.isEmpty() || !changed.contains(pairs.positions()[row])) {
          found.add(pairs.values(), row, pairs.positions()[row]);
        }
      }
    }
    return Optional.of(
        new Rows(
            column,
            found.build(),
            segments.size(),
            segments.stream().mapToLong(Pairs::heapBytes).sum(),
            changed.size()));
  }

  /**
   * Each range has two cuts, so its values are those of an odd bucket. That of NULL is odd too, and
   * the last.
   */
  private static int[] within(Buckets buckets, Vector values) {
    char[] ofRows = buckets.of(values);
    int[] rows = new int[ofRows.length + 1];
    int ofNull = buckets.count() - 1;
    int count = 0;
    for (int row = 0; row < ofRows.length; row++) {
      rows[count] = row;
      count += ofRows[row] == ofNull ? 0 : ofRows[row] & 1;
    }
    return Arrays.copyOf(rows, count);
  }
}
