package dev.stoa.node.segments;

import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A range of a chunk's values in a {@link ReplicaTree}: the root, whose data is the chunk; a
 * materialised segment, which has a replica of its values; or a virtual one, which only completes
 * its siblings. Immutable, and equal only to itself.
 */
final class Segment {
  private final ValueRange range;
  private final int size;
  private final boolean isRoot;
  private final @Nullable Replica replica;
  private final List<Segment> children;

  private Segment(
      ValueRange range,
      int size,
      boolean isRoot,
      @Nullable Replica replica,
      List<Segment> children) {
    this.range = range;
    this.size = size;
    this.isRoot = isRoot;
    this.replica = replica;
    this.children = List.copyOf(children);
  }

  static Segment root(int size) {
    return new Segment(ValueRange.ALL, size, true, null, List.of());
  }

  static Segment virtual(ValueRange range, int estimatedSize) {
    return new Segment(range, estimatedSize, false, null, List.of());
  }

  static Segment materialised(ValueRange range, int size, Replica replica) {
    return new Segment(range, size, false, replica, List.of());
  }

  ValueRange range() {
    return range;
  }

  /** Returns how many values it has, which for a virtual segment is an estimate. */
  int size() {
    return size;
  }

  boolean isRoot() {
    return isRoot;
  }

  boolean isVirtual() {
    return replica == null && !isRoot;
  }

  boolean isLeaf() {
    return children.isEmpty();
  }

  /** Is only for a materialised segment. */
  Replica replica() {
    return Objects.requireNonNull(replica);
  }

  List<Segment> children() {
    return children;
  }

  Segment withChildren(List<Segment> others) {
    return others.size() == children.size() && others.equals(children)
        ? this
        : new Segment(range, size, isRoot, replica, others);
  }

  /** Returns the children that overlap some ranges, each once and in order. */
  List<Segment> childrenIn(ValueRanges wanted) {
    List<Segment> found = new ArrayList<>();
    for (ValueRange part : ValueRanges.overlapping(wanted.ranges(), Function.identity(), range)) {
      for (Segment child : ValueRanges.overlapping(children, Segment::range, part)) {
        if (found.isEmpty() || !found.get(found.size() - 1).equals(child)) {
          found.add(child);
        }
      }
    }
    return found;
  }
}
