package dev.stoa.coordinator.gc;

import com.google.common.primitives.ImmutableLongArray;
import dev.stoa.proto.format.FileId;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;

/**
 * The files of one kind, in 32 bytes each, and which of them to keep. A file is known by its random
 * serial alone, so a collision can only keep garbage. Several threads may keep files at once.
 */
final class Listing {
  private static final int FIELDS = 3;

  /** Each file's job, serial and length. */
  private final ImmutableLongArray files;

  private final long[] sortedSerials;

  /** By position in {@link #sortedSerials}. */
  private final BitSet kept = new BitSet();

  /** Takes what gives each file's id and length to a visitor. */
  Listing(Consumer<ObjLongConsumer<FileId>> source) {
    ImmutableLongArray.Builder found = ImmutableLongArray.builder();
    source.accept((id, length) -> found.add(id.getJob()).add(id.getSerial()).add(length));
    files = found.build().trimmed();
    sortedSerials = new long[files.length() / FIELDS];
    for (int file = 0; file < sortedSerials.length; file++) {
      sortedSerials[file] = files.get(file * FIELDS + 1);
    }
    Arrays.sort(sortedSerials);
  }

  boolean contains(FileId id) {
    return Arrays.binarySearch(sortedSerials, id.getSerial()) >= 0;
  }

  void keep(FileId id) {
    keep(id.getSerial());
  }

  void keepFilesOf(Set<Long> jobs) {
    for (int at = 0; at < files.length(); at += FIELDS) {
      if (jobs.contains(files.get(at))) {
        keep(files.get(at + 1));
      }
    }
  }

  long garbageCount() {
    return (long) sortedSerials.length - kept.cardinality();
  }

  /** Gives the id and length of each file that is not kept. */
  void forEachGarbage(ObjLongConsumer<FileId> visitor) {
    for (int at = 0; at < files.length(); at += FIELDS) {
      long serial = files.get(at + 1);
      if (!kept.get(Arrays.binarySearch(sortedSerials, serial))) {
        visitor.accept(
            FileId.newBuilder().setJob(files.get(at)).setSerial(serial).build(), files.get(at + 2));
      }
    }
  }

  private void keep(long serial) {
    int position = Arrays.binarySearch(sortedSerials, serial);
    if (position >= 0) {
      synchronized (kept) {
        kept.set(position);
      }
    }
  }
}
