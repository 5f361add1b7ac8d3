package dev.stoa.core.file;

import com.google.protobuf.Message;
import dev.stoa.proto.api.ColumnDefinition;
import dev.stoa.proto.format.Backup;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableEntry;
import java.util.List;

/** The feature bits of a file's header: what its reader must understand, or else refuse it. */
final class Features {
  /** A catalog in which tablets have been born or retired since their tables began. */
  private static final long SUCCESSION = 1;

  /** A manifest with a constant, or a table with a default. An older reader would take NULL. */
  private static final long DEFAULTS = 2;

  /** A manifest in which a range of hashes stands for dead rows. */
  private static final long HASH_SHARES = 4;

  /** A catalog with users, which an older leader would leave out of its next checkpoint. */
  private static final long USERS = 8;

  static final long KNOWN = SUCCESSION | DEFAULTS | HASH_SHARES | USERS;

  private Features() {}

  /** Returns the bits that a file with this metadata needs. */
  static long of(Message metadata) {
    if (metadata instanceof Manifest manifest) {
      List<Stripe> stripes = manifest.getStripesList();
      return (stripes.stream().anyMatch(stripe -> stripe.getConstantsCount() > 0) ? DEFAULTS : 0)
          | (stripes.stream().anyMatch(Stripe::hasHashShare) ? HASH_SHARES : 0);
    }
    if (metadata instanceof CatalogCommit commit) {
      boolean succession =
          commit.getTablesList().stream()
              .flatMap(table -> table.getTabletsList().stream())
              .anyMatch(tablet -> tablet.getBorn() != 0);
      return (succession ? SUCCESSION : 0)
          | (commit.getUsersCount() > 0 ? USERS : 0)
          | of(commit.getTablesList());
    }
    return metadata instanceof Backup backup ? of(backup.getTablesList()) : 0;
  }

  private static long of(List<TableEntry> tables) {
    return tables.stream()
            .flatMap(table -> table.getSchema().getColumnsList().stream())
            .anyMatch(ColumnDefinition::hasDefaultValue)
        ? DEFAULTS
        : 0;
  }
}
