package dev.stoa.core.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class FileEnvelopeTest {
  private static final FileId ID =
      FileId.newBuilder().setJob(0x1234).setSerial(0xFEDCBA9876543210L).build();
  private static final Manifest MANIFEST =
      Manifest.newBuilder()
          .setTabletId(7)
          .setNextOid(3)
          .addStripes(Stripe.newBuilder().addPageRows(3))
          .build();

  private final byte[] file = FileEnvelope.wrap(FileKind.MANIFEST, ID, MANIFEST);

  @Test
  void hasTheDocumentedLayout() {
    assertThat(HexFormat.of().formatHex(file))
        .startsWith(
            "53544f41"
                + "0200"
                + "0100"
                + "0000000000000000"
                + "3412000000000000"
                + "1032547698badcfe")
        .endsWith("53544f41");
    assertThat(unwrap(file)).isEqualTo(MANIFEST);
  }

  @Test
  void everyTruncationAndFlippedBitIsReportedByName() {
    for (int length = 0; length < file.length; length++) {
      assertRefused(Arrays.copyOf(file, length), ErrorCode.CORRUPT_DATA, "damaged");
    }
    for (int bit = 0; bit < 8 * file.length; bit++) {
      byte[] flipped = file.clone();
      flipped[bit / 8] ^= (byte) (1 << bit % 8);
      assertRefused(flipped, ErrorCode.CORRUPT_DATA, "damaged");
    }
    assertRefused(Arrays.copyOf(file, file.length + 1), ErrorCode.CORRUPT_DATA, "damaged");
  }

  @Test
  void refusesANewerVersionAndAnUnknownFeature() {
    assertRefused(withHeaderByte(6, 2), ErrorCode.UNSUPPORTED, "format version 2");
    assertRefused(withHeaderByte(9, 4), ErrorCode.UNSUPPORTED, "format feature 10");
  }

  @Test
  void aCatalogNeedsAFeatureOnlyOnceATabletHasSuccessors() {
    for (int born = 0; born < 2; born++) {
      CatalogCommit.Builder commit = CatalogCommit.newBuilder();
      commit.addTablesBuilder().addTabletsBuilder().setBorn(born);
      assertThat((int) FileEnvelope.wrap(FileKind.CATALOG, ID, commit.build())[8]).isEqualTo(born);
    }
  }

  @Test
  void refusesAnotherFileUnderThisName() {
    FileId other = ID.toBuilder().setSerial(1).build();
    assertRefused(
        FileEnvelope.wrap(FileKind.MANIFEST, other, MANIFEST),
        ErrorCode.CORRUPT_DATA,
        "another file");
    assertRefused(
        FileEnvelope.wrap(FileKind.CATALOG, ID, MANIFEST), ErrorCode.CORRUPT_DATA, "another file");
  }

  @Test
  void pathsHoldTheId() {
    assertThat(FileKind.BLOCK.path(ID))
        .isEqualTo("blocks/10/0000000000001234-fedcba9876543210.block");
    assertThat(FileKind.MANIFEST.path(ID))
        .isEqualTo("manifests/10/0000000000001234-fedcba9876543210.manifest");
    assertThat(FileKind.CATALOG.path(ID))
        .isEqualTo("catalog/0000000000001234-fedcba9876543210.catalog");
    assertThat(FileKind.CATALOG.parseName("0000000000001234-fedcba9876543210.catalog"))
        .contains(ID);
    assertThat(FileKind.CATALOG.parseName("0000000000001234-fedcba9876543210.block")).isEmpty();
  }

  private byte[] withHeaderByte(int offset, int value) {
    byte[] changed = file.clone();
    changed[offset] = (byte) value;
    LittleEndian.putInt(changed, 32, Checksum.of(changed, 0, 32));
    return changed;
  }

  private static void assertRefused(byte[] bytes, ErrorCode code, String phrase) {
    assertThatThrownBy(() -> unwrap(bytes))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.code()).isEqualTo(code))
        .hasMessageContainingAll("the/name", phrase);
  }

  private static Manifest unwrap(byte[] bytes) {
    return FileEnvelope.unwrap(FileKind.MANIFEST, ID, bytes, Manifest.parser(), "the/name");
  }
}
