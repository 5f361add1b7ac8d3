package dev.stoa.client.internal;

import com.google.common.collect.Interner;
import com.google.common.collect.Interners;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableDescription;
import dev.stoa.proto.api.TabletRoute;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongPredicate;

/** Which tablet holds a key, and which node serves that tablet. Immutable. */
final class Routes {
  /** Makes equal schemas identical, since every read and write compares two. */
  private static final Interner<Schema> SCHEMAS = Interners.newWeakInterner();

  /** Some rows of a batch, by their ascending positions, and the tablet that they belong to. */
  static final class Share {
    final TabletRoute tablet;
    final int[] rows;

    private Share(TabletRoute tablet, int[] rows) {
      this.tablet = tablet;
      this.rows = rows;
    }

    Batch of(Batch batch) {
      return rows.length == batch.rows() ? batch : batch.take(rows, rows.length);
    }
  }

  private final String table;
  private final Schema schema;
  private final List<TabletRoute> tablets;
  private final long[] firstHashes;

  /** The first snapshot that reads all of these tablets. */
  private final long since;

  /** The first that is known not to. */
  private final long until;

  private final Map<Long, Integer> positionsById = new HashMap<>();

  Routes(TableDescription description) {
    this.table = description.getName();
    this.schema = SCHEMAS.intern(SchemaWire.read(description.getSchema()));
    this.tablets = description.getTabletsList();
    this.since = tablets.stream().mapToLong(TabletRoute::getBorn).max().orElse(0);
    this.until =
        tablets.stream()
            .mapToLong(TabletRoute::getRetired)
            .filter(time -> time != 0)
            .min()
            .orElse(Long.MAX_VALUE);
    this.firstHashes =
        tablets.stream().mapToLong(route -> Integer.toUnsignedLong(route.getFirstHash())).toArray();
    for (int position = 0; position < tablets.size(); position++) {
      positionsById.put(tablets.get(position).getId(), position);
    }
  }

  List<TabletRoute> tablets() {
    return tablets;
  }

  Schema schema() {
    return schema;
  }

  /** Takes the schema of other routes. */
  @SuppressWarnings("ReferenceEquality") // They are interned.
  boolean hasSchema(Schema other) {
    return schema == other;
  }

  long since() {
    return since;
  }

  /** Returns whether these are the tablets of a snapshot, as far as was known. */
  boolean serve(long snapshot) {
    return since <= snapshot && snapshot < until;
  }

  boolean has(long tabletId) {
    return positionsById.containsKey(tabletId);
  }

  /** Fails as {@link Failure#retiring} for a tablet that others have replaced. */
  TabletRoute tablet(long tabletId) {
    return tablets.get(positionOfId(tabletId));
  }

  /** Returns the tablet itself, or else one that has inherited the requests that it remembered. */
  TabletRoute heirOf(TabletRoute tablet) {
    return tablets.get(positionOf(Integer.toUnsignedLong(tablet.getFirstHash())));
  }

  /** Returns the address of a tablet's node; fails if it has none. */
  String ownerOf(TabletRoute tablet) {
    if (tablet.getNode().isEmpty()) {
      throw Failure.of(
          ErrorCode.UNAVAILABLE, "No node serves tablet %d of '%s'.", tablet.getId(), table);
    }
    return tablet.getNode();
  }

  String ownerOf(long tabletId) {
    return ownerOf(tablet(tabletId));
  }

  /** Returns the ids of each node's tablets; fails if a tablet has no node. */
  Map<String, List<Long>> tabletsByOwner() {
    return tabletsByOwner(id -> true);
  }

  Map<String, List<Long>> tabletsByOwner(LongPredicate wanted) {
    Map<String, List<Long>> byOwner = new LinkedHashMap<>();
    for (TabletRoute tablet : tablets) {
      if (wanted.test(tablet.getId())) {
        byOwner.computeIfAbsent(ownerOf(tablet), owner -> new ArrayList<>()).add(tablet.getId());
      }
    }
    return byOwner;
  }

  /** Divides keys in their ordered form among the tablets, leaving out tablets that get none. */
  List<Share> divide(BytesVector keys) {
    int[] tabletOfRow = new int[keys.size()];
    for (int row = 0; row < tabletOfRow.length; row++) {
      tabletOfRow[row] = positionOf(KeyHash.tabletHash(KeyHash.of(keys, row)));
    }
    return shares(tabletOfRow);
  }

  /** Divides rows among the tablets that a scan found them in. */
  List<Share> divideById(IntegerVector tabletIds) {
    int[] tabletOfRow = new int[tabletIds.size()];
    Arrays.setAll(tabletOfRow, row -> positionOfId(tabletIds.get(row)));
    return shares(tabletOfRow);
  }

  private int positionOfId(long tabletId) {
    Integer position = positionsById.get(tabletId);
    if (position == null) {
      throw Failure.retiring(table);
    }
    return position;
  }

  private List<Share> shares(int[] tabletOfRow) {
    if (tabletOfRow.length == 1) {
      return List.of(new Share(tablets.get(tabletOfRow[0]), new int[1]));
    }
    int[] counts = new int[tablets.size()];
    for (int tablet : tabletOfRow) {
      counts[tablet]++;
    }
    int[][] rows = new int[counts.length][];
    List<Share> shares = new ArrayList<>();
    for (int tablet = 0; tablet < counts.length; tablet++) {
      if (counts[tablet] > 0) {
        rows[tablet] = new int[counts[tablet]];
        shares.add(new Share(tablets.get(tablet), rows[tablet]));
      }
    }
    for (int row = tabletOfRow.length - 1; row >= 0; row--) {
      rows[tabletOfRow[row]][--counts[tabletOfRow[row]]] = row;
    }
    return shares;
  }

  /** A binary search without a branch on the hash, which no processor could predict. */
  private int positionOf(long hash) {
    int low = 0;
    for (int length = firstHashes.length; length > 1; length -= length / 2) {
      low += (length / 2) & ~(int) ((hash - firstHashes[low + length / 2]) >> 63);
    }
    return low;
  }
}
