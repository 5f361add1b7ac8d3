package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** How one {@code stoa admin} command ended, run in this process with JSON for its output. */
public record AdminRun(int status, String out, String err) {
  public static AdminRun run(TestClient client, String... words) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(), out, new PrintWriter(err), Map.of(), false, false);
    String[] command =
        Stream.concat(
                Stream.of("admin", "--at", client.address(), "--format", "json"), Stream.of(words))
            .toArray(String[]::new);
    return new AdminRun(StoaCommand.run(terminal, command), out.toString(), err.toString());
  }

  @CanIgnoreReturnValue
  public static AdminRun succeed(TestClient client, String... words) {
    AdminRun ended = run(client, words);
    assertThat(ended.status()).as("%s", ended).isZero();
    return ended;
  }

  @CanIgnoreReturnValue
  static AdminRun fail(TestClient client, String message, String... words) {
    AdminRun ended = run(client, words);
    assertThat(ended.status()).as("%s", ended).isEqualTo(1);
    assertThat(ended.err()).contains(message);
    return ended;
  }

  /** Returns the first value that the output has for a field of letters or digits. */
  public String field(String name) {
    Matcher match = Pattern.compile("\"" + name + "\":\"?(\\w+)").matcher(out);
    assertThat(match.find()).as("%s in %s", name, out).isTrue();
    return match.group(1);
  }

  long number(String name) {
    return Long.parseLong(field(name));
  }
}
