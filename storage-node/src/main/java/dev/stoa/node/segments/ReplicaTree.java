package dev.stoa.node.segments;

import dev.stoa.core.key.ValueRanges;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.BinaryOperator;
import java.util.function.ObjIntConsumer;

/**
 * The segments of one chunk. Under adaptive segmentation it is a list: the root's children are all
 * materialised leaves. Immutable.
 */
final class ReplicaTree {
  private final Segment root;

  ReplicaTree(Segment root) {
    this.root = root;
  }

  Segment root() {
    return root;
  }

  /**
   * Returns the minimal covering set of some ranges: the paper's Algorithm 3. It may be the root.
   */
  List<Segment> cover(ValueRanges wanted) {
    List<Segment> cover = new ArrayList<>();
    var unused = addCover(root, wanted, cover);
    return cover;
  }

  /** Visits each segment but the root, with its depth from zero, before its children. */
  void forEach(ObjIntConsumer<Segment> visitor) {
    visit(root, 0, visitor);
  }

  List<Segment> materialised() {
    List<Segment> found = new ArrayList<>();
    forEach(
        (segment, depth) -> {
          if (!segment.isVirtual()) {
            found.add(segment);
          }
        });
    return found;
  }

  /**
   * Gives some leaves their pieces, and drops each segment but the root that its children then
   * replace: Algorithm 5.
   */
  ReplicaTree divided(Map<Segment, List<Segment>> pieces) {
    Segment next = root;
    for (Map.Entry<Segment, List<Segment>> leaf : pieces.entrySet()) {
      next = divide(next, leaf.getKey(), leaf.getValue()).get(0);
    }
    return pieces.isEmpty() ? this : new ReplicaTree(next);
  }

  /** Joins neighbouring materialised leaves wherever one is tiny and the two are not large. */
  ReplicaTree joined(Bounds bounds, BinaryOperator<Segment> join) {
    return rebuilt(
        (segment, children) ->
            List.of(
                segment.withChildren(
                    joinRuns(
                        children,
                        (left, right) ->
                            isMaterialisedLeaf(left)
                                && isMaterialisedLeaf(right)
                                && bounds.shouldJoin(left.size(), right.size()),
                        join))));
  }

  /**
   * Returns the tree without some replicas. Their ranges pass to their children, or become virtual.
   */
  ReplicaTree without(Set<Replica> evicted) {
    return rebuilt(
        (segment, children) -> {
          List<Segment> next =
              joinRuns(
                  children,
                  (left, right) -> left.isVirtual() && right.isVirtual(),
                  (left, right) ->
                      Segment.virtual(
                          left.range().span(right.range()), left.size() + right.size()));
          if (next.size() == 1 && next.get(0).isVirtual()) {
            next = List.of();
          }
          if (segment.isRoot() || segment.isVirtual() || !evicted.contains(segment.replica())) {
            return List.of(segment.withChildren(next));
          }
          return next.isEmpty() ? List.of(Segment.virtual(segment.range(), segment.size())) : next;
        });
  }

  /** Returns a tree for another chunk, with this one's finest bounds and no data. */
  ReplicaTree boundsFor(int values) {
    List<Segment> leaves = new ArrayList<>();
    forEach(
        (segment, depth) -> {
          if (segment.isLeaf()) {
            leaves.add(
                Segment.virtual(
                    segment.range(),
                    (int) ((long) segment.size() * values / Math.max(1, root.size()))));
          }
        });
    return new ReplicaTree(Segment.root(values).withChildren(leaves));
  }

  /** Returns false, and adds nothing, if only an ancestor can serve. */
  private static boolean addCover(Segment segment, ValueRanges wanted, List<Segment> cover) {
    int start = cover.size();
    if (!segment.isLeaf()
        && segment.childrenIn(wanted).stream().allMatch(child -> addCover(child, wanted, cover))) {
      return true;
    }
    cover.subList(start, cover.size()).clear();
    return !segment.isVirtual() && cover.add(segment);
  }

  /** Returns what becomes of a segment, and touches only the path to the leaf. Scans do this. */
  private static List<Segment> divide(Segment segment, Segment leaf, List<Segment> pieces) {
    List<Segment> children = pieces;
    if (!segment.equals(leaf)) {
      Segment above =
          ValueRanges.overlapping(segment.children(), Segment::range, leaf.range()).get(0);
      int index = segment.children().indexOf(above);
      children = new ArrayList<>(segment.children());
      children.remove(index);
      children.addAll(index, divide(above, leaf, pieces));
    }
    boolean replaced =
        !segment.isRoot()
            && (segment.isVirtual() || children.stream().noneMatch(Segment::isVirtual));
    return replaced ? children : List.of(segment.withChildren(children));
  }

  private static void visit(Segment parent, int depth, ObjIntConsumer<Segment> visitor) {
    for (Segment child : parent.children()) {
      visitor.accept(child, depth);
      visit(child, depth + 1, visitor);
    }
  }

  /**
   * Takes what tells, from the leaves up, what becomes of a segment that has these children by
   * then.
   */
  private ReplicaTree rebuilt(BiFunction<Segment, List<Segment>, List<Segment>> change) {
    return new ReplicaTree(rebuild(root, change).get(0));
  }

  private static List<Segment> rebuild(
      Segment segment, BiFunction<Segment, List<Segment>, List<Segment>> change) {
    List<Segment> children = segment.isLeaf() ? List.of() : new ArrayList<>();
    for (Segment child : segment.children()) {
      children.addAll(rebuild(child, change));
    }
    return change.apply(segment, children);
  }

  private static List<Segment> joinRuns(
      List<Segment> siblings,
      BiPredicate<Segment, Segment> joinable,
      BinaryOperator<Segment> join) {
    List<Segment> joined = new ArrayList<>();
    for (Segment next : siblings) {
      int last = joined.size() - 1;
      if (last >= 0 && joinable.test(joined.get(last), next)) {
        joined.set(last, join.apply(joined.get(last), next));
      } else {
        joined.add(next);
      }
    }
    return joined;
  }

  private static boolean isMaterialisedLeaf(Segment segment) {
    return segment.isLeaf() && !segment.isVirtual();
  }
}
