package dev.stoa.it.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.it.model.Item.Columns;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Mutation;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;

/** What the model expects of one operation: the table's next rows, or else why it is refused. */
final class Draft {
  private final boolean keyed;

  /** By key, or in a table without one by a number of no meaning. */
  private final TreeMap<Integer, Item> rows = new TreeMap<>();

  private final Set<ErrorCode> refusals = EnumSet.noneOf(ErrorCode.class);
  private boolean mustFail;

  Draft(Target target, List<Item> items) {
    this.keyed = target == Target.KEYED;
    items.forEach(this::insert);
  }

  List<Item> items() {
    return List.copyOf(rows.values());
  }

  List<Item> items(Condition condition) {
    return rows.values().stream().filter(condition::holds).toList();
  }

  Set<ErrorCode> refusals() {
    return refusals;
  }

  boolean mustFail() {
    return mustFail;
  }

  /** Notes a reason why the operation must fail. Of several, the cluster may give any. */
  void refuse(ErrorCode code) {
    allow(code);
    mustFail = true;
  }

  /** Notes a reason why the operation may fail. */
  void allow(ErrorCode code) {
    refusals.add(code);
  }

  void insert(Item item) {
    int key = keyed ? item.id() : rows.isEmpty() ? 0 : rows.lastKey() + 1;
    if (rows.putIfAbsent(key, item) != null) {
      refuse(ErrorCode.DUPLICATE_KEY);
    }
  }

  void apply(Mutation.Kind kind, Columns columns, Item item) {
    Item old = rows.get(item.id());
    if (!keyed && kind != Mutation.Kind.INSERT) {
      refuse(ErrorCode.INVALID_REQUEST);
    } else if (kind == Mutation.Kind.INSERT || (kind == Mutation.Kind.UPSERT && old == null)) {
      insert(new Item(item.id(), null, null).with(columns, item));
    } else if (old == null) {
      refuse(ErrorCode.ROW_NOT_FOUND);
    } else if (kind == Mutation.Kind.DELETE) {
      rows.remove(item.id());
    } else {
      rows.put(item.id(), old.with(columns, item));
    }
  }

  /** Returns the rows that it removes. */
  @CanIgnoreReturnValue
  List<Item> remove(Condition condition) {
    List<Item> removed = items(condition);
    rows.values().removeIf(condition::holds);
    return removed;
  }

  void replaceAll(List<Item> items) {
    rows.clear();
    items.forEach(this::insert);
  }
}
