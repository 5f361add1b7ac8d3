package dev.stoa.node.appendix;

import java.util.List;
import java.util.concurrent.locks.Lock;
import java.util.function.IntPredicate;

/** Point search in one column's OB-trees. A row that has no entry costs it no lock. Thread-safe. */
public final class Finder {
  /** One file's tree, with a filter that was taken once the snapshot's entries were all in it. */
  record Tree(
      ObTree entries, OidFilter filter, Lock lock, IntPredicate isVisible, long firstLocation) {}

  private final Tree[] newestFirst;

  Finder(List<Tree> newestFirst) {
    this.newestFirst = newestFirst.toArray(Tree[]::new);
  }

  /**
   * Returns the location of the newest entry that the snapshot sees, or {@link
   * AppendixView#NOWHERE}.
   */
  public long find(long oid) {
    for (Tree tree : newestFirst) {
      int offset = tree.filter().mayContain(oid) ? search(tree, oid) : ObTree.NOT_FOUND;
      if (offset != ObTree.NOT_FOUND) {
        return tree.firstLocation() + offset;
      }
    }
    return AppendixView.NOWHERE;
  }

  private static int search(Tree tree, long oid) {
    tree.lock().lock();
    try {
      return tree.entries().newest(oid, tree.isVisible());
    } finally {
      tree.lock().unlock();
    }
  }
}
