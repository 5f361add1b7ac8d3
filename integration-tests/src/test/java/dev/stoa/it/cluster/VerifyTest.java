package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.AppendixRegistry;
import dev.stoa.coordinator.catalog.JournalHead;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.KeyIndex;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableEntry;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;

/** Each case spoils a file that the nodes have cached, expects it to be named, and puts it back. */
@Timeout(300)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class VerifyTest {
  /** Half of the commits between two checkpoints. */
  private static final int MAX_RECENT_DELTAS = 32;

  private final PrivateCluster cluster = new PrivateCluster();
  private final HdfsFileStore files = cluster.openFiles(cluster.config());
  private TestClient client;
  private FileId present;
  private Manifest manifest;
  private Manifest earlier;
  private Manifest neighbour;
  private FileId uncleaned;

  @BeforeAll
  void fill() {
    cluster.startNode();
    client = cluster.closeLater(new TestClient(cluster.startCoordinator().address()));
    client.execute(
        "CREATE TABLE t (n BIGINT PRIMARY KEY, s VARCHAR) WITH (tablets = 2, auto_clean = false)");
    client.execute(
        "INSERT INTO t VALUES "
            + IntStream.range(0, 200)
                .mapToObj(n -> "(" + n * 77 % 200 + ", 'a')")
                .collect(Collectors.joining(", ")));
    client.clean("t");
    client.execute("DELETE FROM t WHERE n < 10");
    client.clean("t");
    client.execute("INSERT INTO t (n) VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)");
    assertThat(client.rows("SELECT * FROM t")).hasSize(200);
    assertThat(AdminRun.succeed(client, "verify").out())
        .isEqualToIgnoringNewLines("{\"problems\":[]}");

    TableEntry table = JournalHead.find(files).state().table("t");
    present = table.getTablets(0).getManifest().getFile();
    manifest = read(present);
    earlier = read(manifest.getPrevious().getFile());
    neighbour = read(table.getTablets(1).getManifest().getFile());
    uncleaned =
        AppendixRegistry.read(
                cluster.connectZooKeeper(cluster.config()),
                table.getId(),
                table.getTablets(0).getId())
            .lastEntry()
            .getValue()
            .getFile();
  }

  @AfterAll
  void stop() {
    cluster.close();
  }

  @Test
  void findsAFlippedBitInEachKindOfFile() {
    Stripe stripe = manifest.getStripes(0);
    for (ChunkPointer chunk : Stripes.chunks(stripe)) {
      expect(FileKind.BLOCK, chunk.getBlock(), flip(chunk.getOffset()), "checksum");
    }
    expect(FileKind.MANIFEST, present, flip(40), "checksum");
    expect(FileKind.APPENDIX, uncleaned, flip(60), "checksum");
    expect(FileKind.APPENDIX, earlier.getCleaned(0).getFile(), flip(60), "checksum");
    expect(FileKind.CATALOG, lastingHead(), flip(40), "checksum");
  }

  /**
   * Returns the catalog's head, once the next job's own commit cannot be a checkpoint that ends its
   * use.
   */
  private FileId lastingHead() {
    for (int minutes = 60; ; minutes++) {
      FileId head = JournalHead.find(files).head().getFile();
      FileId file = head;
      for (int deltas = 0; deltas < MAX_RECENT_DELTAS; deltas++) {
        CatalogCommit commit = files.readMetadata(FileKind.CATALOG, file, CatalogCommit.parser());
        if (commit.getCheckpoint()) {
          return head;
        }
        file = commit.getParent();
      }
      client.execute("ALTER TABLE t SET (history = '" + minutes + "m')");
    }
  }

  @Test
  void findsWhatIsMissingOrCutShort() {
    expect(
        FileKind.BLOCK,
        manifest.getStripes(0).getColumns(0).getChunk().getBlock(),
        bytes -> null,
        "is missing");
    expect(FileKind.MANIFEST, manifest.getPrevious().getFile(), bytes -> null, "is missing");
    expect(
        FileKind.APPENDIX,
        uncleaned,
        bytes -> Arrays.copyOf(bytes, bytes.length - 1),
        "records end at");
  }

  @Test
  void findsReferencesThatDisagree() {
    expect(manifest.toBuilder().clearStripes(), "totals");
    expect(manifest.toBuilder().addStripes(manifest.getStripes(0)), "overlap");
    expect(manifest.toBuilder().clearCleaned(), "does not list the appendix files");
    expect(neighbour.toBuilder(), "belongs to tablet");
  }

  @Test
  void findsKeysThatRepeatStrayOrCannotBeFound() {
    Stripe stripe = manifest.getStripes(0);
    expect(
        manifest.toBuilder().setNextOid(9000).addStripes(stripe.toBuilder().setFirstOid(5000)),
        "is in two stripes");
    expect(
        manifest.toBuilder().clearStripes().addAllStripes(earlier.getStripesList()),
        "is in two rows");
    expect(
        manifest.toBuilder()
            .setNextOid(9000)
            .addStripes(neighbour.getStripes(0).toBuilder().setFirstOid(5000)),
        "belongs to another tablet");
    KeyIndex index = stripe.getKeyIndex();
    expect(
        manifest.toBuilder()
            .setStripes(0, stripe.toBuilder().setKeyIndex(index.toBuilder().clearPermutation())),
        "not in the order");
    KeyIndex foreign = neighbour.getStripes(0).getKeyIndex();
    KeyIndex.Builder wrongFilter =
        index.toBuilder()
            .setBloomFilter(foreign.getBloomFilter())
            .setBloomBuckets(foreign.getBloomBuckets());
    expect(
        manifest.toBuilder().setStripes(0, stripe.toBuilder().setKeyIndex(wrongFilter)),
        "denies the key");
  }

  @Test
  void raisesNoFalseAlarmWhileAllElseGoesOn() {
    client.execute(
        "CREATE TABLE busy (n BIGINT PRIMARY KEY, v INT) WITH (tablets = 2, history = '0s')");
    CompletableFuture<Void> work =
        CompletableFuture.runAsync(
            () -> {
              for (int round = 0; round < 4; round++) {
                client.execute(
                    "UPSERT INTO busy VALUES (1, 1), (2, 2), (3, 3), (4, 4), ("
                        + (10 + round)
                        + ", 5)");
                client.execute("DELETE FROM busy WHERE n <= 2");
                client.clean("busy");
                if (round % 2 == 0) {
                  AdminRun.succeed(client, "split", "busy");
                }
                client.collectGarbage();
              }
            });
    do {
      AdminRun.succeed(client, "verify", "busy");
    } while (!work.isDone());
    work.join();
    AdminRun.fail(client, "no table 'nothing'", "verify", "nothing");
  }

  private void expect(Manifest.Builder wrong, String problem) {
    whileSpoiled(
        FileKind.MANIFEST,
        present,
        bytes -> FileEnvelope.wrap(FileKind.MANIFEST, present, wrong.build()),
        problem,
        "\"table\":\"t\"");
  }

  private void expect(FileKind kind, FileId id, UnaryOperator<byte[]> spoil, String problem) {
    whileSpoiled(kind, id, spoil, problem, "\"file\":\"" + files.name(kind, id));
  }

  private void whileSpoiled(
      FileKind kind, FileId id, UnaryOperator<byte[]> spoil, String... expected) {
    byte[] sound = files.readAll(kind, id);
    replace(kind, id, spoil.apply(sound.clone()));
    try {
      assertThat(AdminRun.fail(client, "problem", "verify").out()).contains(expected);
    } finally {
      replace(kind, id, sound);
    }
  }

  private void replace(FileKind kind, FileId id, byte[] bytes) {
    files.delete(kind, id);
    if (bytes != null) {
      files.write(kind, id, List.of(ByteBuffer.wrap(bytes)));
    }
  }

  private Manifest read(FileId id) {
    return files.readMetadata(FileKind.MANIFEST, id, Manifest.parser());
  }

  private static UnaryOperator<byte[]> flip(int position) {
    return bytes -> {
      bytes[position] ^= 1;
      return bytes;
    };
  }
}
