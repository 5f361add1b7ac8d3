package dev.stoa.trojan.store;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.scan.Summary;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Stripe;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.TableName;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;

/** The blobs of one segment as Stoa's block files, each with one chunk. For one thread. */
final class Blobs implements FileStore {
  /** The attribute under which a segment's list of chunks and its statistics lie. */
  static final int STATISTICS = 0;

  private static final SecureRandom RANDOM = new SecureRandom();

  private final ColumnCache cache;
  private final Function<FileId, byte[]> fetch;
  private final Map<FileId, byte[]> held = new HashMap<>();
  private long nextSerial;

  private Blobs(ColumnCache cache, Function<FileId, byte[]> fetch) {
    this.cache = cache;
    this.fetch = fetch;
  }

  /** Returns a reader that fetches a blob when it first needs it. */
  static StripeReader reader(Stripe segment, ColumnCache cache, Function<FileId, byte[]> fetch) {
    return new StripeReader(new Blobs(cache, fetch), cache.pages(), segment, new ReadCounters());
  }

  /** Returns a segment's statistics, which need no blob. */
  static Summary summary(Stripe segment, ColumnCache cache) {
    return new StripeReader(forWriting(cache), cache.pages(), segment, new ReadCounters())
        .summary();
  }

  /** Returns an empty store, from which to {@link #insert} a segment. */
  static Blobs forWriting(ColumnCache cache) {
    return new Blobs(
        cache,
        id -> {
          throw new IllegalStateException("No such blob has been written");
        });
  }

  static int segmentOf(FileId id) {
    return (int) (id.getSerial() >>> Integer.SIZE);
  }

  static int segmentOf(Stripe segment) {
    return segmentOf(segment.getColumns(0).getChunk().getBlock());
  }

  static byte[] fetch(Host host, TableName blobs, FileId id) throws SQLException {
    try (PreparedStatement select =
        host.prepareForBlobs(
            "SELECT blob_data FROM " + blobs + " WHERE segment_id = ? AND attribute_id = ?")) {
      select.setInt(1, segmentOf(id));
      select.setInt(2, (int) id.getSerial());
      try (ResultSet row = select.executeQuery()) {
        if (!row.next()) {
          throw Damage.in(describe(id), "it is gone");
        }
        return row.getBytes(1);
      }
    }
  }

  static void insertRow(Host host, TableName blobs, int segment, int attribute, byte[] bytes)
      throws SQLException {
    host.update("INSERT INTO " + blobs + " VALUES (?, ?, ?)", segment, attribute, bytes);
  }

  /** Stores a chunk as a blob, and returns a pointer to it. */
  ChunkPointer insert(Host host, TableName blobs, int segment, int attribute, Chunk chunk)
      throws SQLException {
    nextSerial = (long) segment << Integer.SIZE | attribute;
    ChunkPointer pointer = BlockWriter.write(this, RANDOM.nextLong(), List.of(chunk)).get(0);
    insertRow(
        host, blobs, segment, attribute, Objects.requireNonNull(held.remove(pointer.getBlock())));
    return pointer;
  }

  @Override
  public FileId newId(long job) {
    return FileId.newBuilder().setJob(job).setSerial(nextSerial).build();
  }

  @Override
  public void write(FileKind kind, FileId id, List<ByteBuffer> contents) {
    ByteBuffer whole = ByteBuffer.allocate(contents.stream().mapToInt(ByteBuffer::remaining).sum());
    contents.forEach(part -> whole.put(part.duplicate()));
    held.put(id, whole.array());
  }

  @Override
  public OpenFile open(FileKind kind, FileId id) {
    byte[] bytes = held.computeIfAbsent(id, this::load);
    return new OpenFile() {
      @Override
      public long length() {
        return bytes.length;
      }

      @Override
      public void read(long position, byte[] target, int offset, int length) {
        System.arraycopy(bytes, (int) position, target, offset, length);
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public String name(FileKind kind, FileId id) {
    return describe(id);
  }

  private byte[] load(FileId id) {
    byte[] bytes = cache.blob(id);
    if (bytes == null) {
      bytes = fetch.apply(id);
      cache.keep(id, bytes);
    }
    return bytes;
  }

  private static String describe(FileId id) {
    return "the blob of segment " + segmentOf(id) + ", attribute " + (int) id.getSerial();
  }
}
