package dev.stoa.node.appendix;

import java.util.Objects;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * An offset B+ tree: maps oids to offsets in an appendix file. An oid may have many entries, which
 * stay in the order of their insertion. Nothing is ever removed. Readers may share it, but not with
 * a writer.
 */
public final class ObTree {
  public static final int NOT_FOUND = -1;

  private static final int FANOUT = 64;
  private static final int LEAF_BYTES = FANOUT * (Long.BYTES + Integer.BYTES) + 64;

  /** Receives entries in order. */
  public interface Visitor {
    void visit(long oid, int offset);
  }

  private abstract static class Node {
    /** In a branch, key {@code i} is the first oid under child {@code i}; key 0 is not searched. */
    final long[] oids = new long[FANOUT];

    int size;

    /**
     * Returns the index of the first key, from {@code from} on, that is above the oid. It counts
     * rather than bisects: a node is seldom in the processor's cache, and this way its lines are
     * fetched together instead of one after another.
     */
    final int firstAbove(long oid, int from) {
      long above = 0;
      for (int at = from; at < size; at++) {
        above += (oid - oids[at]) >>> 63;
      }
      return size - (int) above;
    }
  }

  private static final class Leaf extends Node {
    final int[] offsets = new int[FANOUT];
    @Nullable Leaf previous;
    @Nullable Leaf next;
  }

  private static final class Branch extends Node {
    final Node[] children = new Node[FANOUT];
  }

  private Node root = new Leaf();

  /** The leaf of the latest insertion, which in a sorted run is nearly always that of the next. */
  private Leaf latest = (Leaf) root;

  private int nodes = 1;
  private int size;

  private OidFilter filter = new OidFilter(1);

  public int size() {
    return size;
  }

  public long heapBytes() {
    return (long) nodes * LEAF_BYTES + filter.heapBytes();
  }

  /** Returns a filter of the oids so far, which stays true of them however the tree grows. */
  OidFilter filter() {
    return filter;
  }

  public void insert(long oid, int offset) {
    Node sibling = insert(belongsInLatest(oid) ? latest : root, oid, offset, true);
    if (sibling != null) {
      Branch parent = new Branch();
      parent.children[0] = root;
      parent.children[1] = sibling;
      parent.oids[1] = sibling.oids[0];
      parent.size = 2;
      root = parent;
      nodes++;
    }
    if (++size > filter.capacity()) {
      OidFilter larger = filter.doubled();
      forEach(new OidRange(0, Long.MAX_VALUE), (known, unused) -> larger.add(known));
      filter = larger;
    } else {
      filter.add(oid);
    }
  }

  /** Returns the offset of an oid's latest entry that {@code accepts}, or {@link #NOT_FOUND}. */
  public int newest(long oid, IntPredicate accepts) {
    if (!filter.mayContain(oid)) {
      return NOT_FOUND;
    }
    for (Leaf leaf = leafFor(oid); leaf != null; leaf = leaf.previous) {
      for (int at = leaf.firstAbove(oid, 0) - 1; at >= 0; at--) {
        if (leaf.oids[at] != oid) {
          return NOT_FOUND;
        }
        if (accepts.test(leaf.offsets[at])) {
          return leaf.offsets[at];
        }
      }
    }
    return NOT_FOUND;
  }

  /** Visits the entries of a range of oids. */
  public void forEach(OidRange range, Visitor visitor) {
    Leaf leaf = leafFor(range.first() - 1);
    long last = range.last();
    for (int at = leaf.firstAbove(range.first() - 1, 0); leaf != null; leaf = leaf.next, at = 0) {
      for (; at < leaf.size; at++) {
        if (leaf.oids[at] > last) {
          return;
        }
        visitor.visit(leaf.oids[at], leaf.offsets[at]);
      }
    }
  }

  private boolean belongsInLatest(long oid) {
    return latest.size < FANOUT
        && oid >= latest.oids[0]
        && (latest.next == null || oid < latest.next.oids[0]);
  }

  /** Returns the leaf after whose entries of this oid, if any, a new one belongs. */
  private Leaf leafFor(long oid) {
    Node node = root;
    while (node instanceof Branch branch) {
      node = branch.children[branch.firstAbove(oid, 1) - 1];
    }
    return (Leaf) node;
  }

  /** Returns the node's new right sibling if it had to split. */
  private @Nullable Node insert(Node node, long oid, int offset, boolean rightmost) {
    int at = node.firstAbove(oid, node instanceof Branch ? 1 : 0);
    Node child = null;
    if (node instanceof Branch branch) {
      child = insert(branch.children[at - 1], oid, offset, rightmost && at == node.size);
      if (child == null) {
        return null;
      }
    }
    // Rising oids, as inserted rows have, would leave every node half empty if split evenly.
    Node sibling =
        node.size < FANOUT ? null : split(node, rightmost && at == FANOUT ? FANOUT : FANOUT / 2);
    boolean toSibling = sibling != null && (at > node.size || node.size == FANOUT);
    Node target = toSibling ? Objects.requireNonNull(sibling) : node;
    int slot = toSibling ? at - node.size : at;
    move(target, slot, target, slot + 1, target.size - slot);
    if (child == null) {
      target.oids[slot] = oid;
      latest = (Leaf) target;
      latest.offsets[slot] = offset;
    } else {
      target.oids[slot] = child.oids[0];
      ((Branch) target).children[slot] = child;
    }
    target.size++;
    return sibling;
  }

  private Node split(Node node, int kept) {
    Node sibling = node instanceof Leaf leaf ? linkAfter(leaf) : new Branch();
    sibling.size = node.size - kept;
    move(node, kept, sibling, 0, sibling.size);
    node.size = kept;
    nodes++;
    return sibling;
  }

  private static Leaf linkAfter(Leaf leaf) {
    Leaf added = new Leaf();
    added.previous = leaf;
    added.next = leaf.next;
    if (leaf.next != null) {
      leaf.next.previous = added;
    }
    leaf.next = added;
    return added;
  }

  private static void move(Node from, int start, Node to, int target, int count) {
    System.arraycopy(from.oids, start, to.oids, target, count);
    if (from instanceof Leaf leaf) {
      System.arraycopy(leaf.offsets, start, ((Leaf) to).offsets, target, count);
    } else {
      System.arraycopy(((Branch) from).children, start, ((Branch) to).children, target, count);
    }
  }
}
