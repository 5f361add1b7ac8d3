package dev.stoa.coordinator.gc;

import com.google.common.primitives.ImmutableLongArray;
import dev.stoa.proto.format.FileId;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import java.util.stream.IntStream;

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

  /** By position in {@link #files}: garbage, though its serial is kept. */
  private final BitSet givenUp = new BitSet();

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

  /**
   * For files that can be made again: of those kept, gives up all but the latest with each serial,
   * and the oldest beyond some bytes.
   */
  void keepOnlyLatest(long maxBytes) {
    Set<Long> seen = new HashSet<>();
    long room = maxBytes;
    for (int at :
        positions()
            .filter(at -> !isGarbage(at))
            .boxed()
            .sorted(Comparator.<Integer>comparingLong(files::get).reversed())
            .toList()) {
      boolean latest = seen.add(files.get(at + 1));
      room -= latest ? files.get(at + 2) : 0;
      givenUp.set(at, !latest || room < 0);
    }
  }

  long garbageCount() {
    return positions().filter(this::isGarbage).count();
  }

  /** Gives the id and length of each file that is not kept. */
  void forEachGarbage(ObjLongConsumer<FileId> visitor) {
    positions()
        .filter(this::isGarbage)
        .forEach(
            at ->
                visitor.accept(
                    FileId.newBuilder().setJob(files.get(at)).setSerial(files.get(at + 1)).build(),
                    files.get(at + 2)));
  }

  private IntStream positions() {
    return IntStream.range(0, sortedSerials.length).map(file -> file * FIELDS);
  }

  private boolean isGarbage(int at) {
    return givenUp.get(at) || !kept.get(Arrays.binarySearch(sortedSerials, files.get(at + 1)));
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
