package dev.stoa.trojan.host;

import com.google.common.hash.Hashing;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A user's table as the host's catalog has it now.
 *
 * @param key the attributes of its primary key, if it has one
 * @param signature differs after any change of the definition or the triggers
 * @param recorded whether the triggers are in place
 * @param obstacle why triggers could not see all of its changes, or null
 */
public record HostTable(
    TableName name,
    List<HostColumn> columns,
    List<Integer> key,
    String signature,
    boolean recorded,
    @Nullable String obstacle) {

  static String digest(CharSequence definition) {
    return Hashing.sha256().hashString(definition, StandardCharsets.UTF_8).toString();
  }

  public Optional<HostColumn> column(String columnName) {
    return columns.stream().filter(column -> column.name().equals(columnName)).findAny();
  }
}
