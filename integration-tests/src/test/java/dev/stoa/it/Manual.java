package dev.stoa.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/** A page of the manual, whose examples are run. */
public record Manual(String page) {
  public String firstBlock(String language) throws IOException {
    String markdown = Files.readString(Path.of("../docs", page));
    int start = markdown.indexOf('\n', markdown.indexOf("```" + language)) + 1;
    return markdown.substring(start, markdown.indexOf("```", start));
  }

  /** Compiles the first Java example into a folder. */
  public void compile(String className, String classPath, Path folder) throws IOException {
    Path source = Files.writeString(folder.resolve(className + ".java"), firstBlock("java"));
    ByteArrayOutputStream messages = new ByteArrayOutputStream();
    int status =
        javax.tools.ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                messages,
                messages,
                "--release",
                "17",
                "-proc:none",
                "-cp",
                classPath,
                source.toString());
    assertThat(status).as(messages.toString(StandardCharsets.UTF_8)).isZero();
  }
}
