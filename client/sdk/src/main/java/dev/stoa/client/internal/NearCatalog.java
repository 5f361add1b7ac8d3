package dev.stoa.client.internal;

import dev.stoa.proto.api.GetTableRequest;
import dev.stoa.proto.api.TableDescription;
import java.util.Optional;

/** A leader in this process, which can describe a table without a call. */
public interface NearCatalog {
  NearCatalog NONE = request -> Optional.empty();

  /** Returns what GetTable would, or nothing if that call must be made after all. */
  Optional<TableDescription> find(GetTableRequest request);
}
