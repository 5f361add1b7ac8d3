package dev.stoa.node.exchange;

import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/** Divides keys among partitions by their hashes. Immutable. */
public final class Partitioning {
  private static final long HASHES = 1L << Integer.SIZE;

  /** The least hash of each partition, ascending from zero. */
  private final long[] firstHashes;

  /** Zero for the hash that places keys in tablets. */
  private final long salt;

  private Partitioning(long[] firstHashes, long salt) {
    this.firstHashes = firstHashes;
    this.salt = salt;
  }

  /** Gives each key to its tablet. Takes the tablets' first hashes, unsigned and in order. */
  public static Partitioning ofTablets(List<Integer> firstHashes) {
    return new Partitioning(firstHashes.stream().mapToLong(Integer::toUnsignedLong).toArray(), 0);
  }

  /**
   * Divides keys evenly. A partition that proves too large can be divided again with another salt;
   * zero is that of tablets.
   */
  public static Partitioning even(int partitions, long salt) {
    return new Partitioning(
        LongStream.range(0, partitions).map(partition -> partition * HASHES / partitions).toArray(),
        salt);
  }

  public int size() {
    return firstHashes.length;
  }

  /** Returns, for each partition, the positions of its keys in ascending order. */
  public int[][] split(Batch keys) {
    int[] partitions = new int[keys.rows()];
    int[] counts = new int[size()];
    if (size() == 1) {
      counts[0] = partitions.length;
    } else {
      PlainBytesVector forms = OrderedForm.encode(keys.columns(), keys.rows());
      for (int row = 0; row < partitions.length; row++) {
        partitions[row] = partitionOf(KeyHash.of(forms, row));
        counts[partitions[row]]++;
      }
    }
    int[][] positions = new int[size()][];
    Arrays.setAll(positions, partition -> new int[counts[partition]]);
    for (int row = partitions.length - 1; row >= 0; row--) {
      positions[partitions[row]][--counts[partitions[row]]] = row;
    }
    return positions;
  }

  /** Bisects without a branch, since none could be predicted. */
  private int partitionOf(long keyHash) {
    long hash = KeyHash.tabletHash(salt == 0 ? keyHash : KeyHash.mix(keyHash + KeyHash.mix(salt)));
    int low = 0;
    for (int count = firstHashes.length; count > 1; count -= count / 2) {
      low += (int) ((firstHashes[low + count / 2] - hash - 1) >> 63) & (count / 2);
    }
    return low;
  }
}
