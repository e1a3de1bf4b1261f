import io.cloudevents.CloudEvent;
import io.cloudevents.core.builder.CloudEventBuilder;
import io.cloudevents.kafka.CloudEventSerializer;
import java.net.URI;
import java.time.OffsetDateTime;
import java.util.*;
import org.apache.kafka.common.header.internals.RecordHeaders;

/** Prints what the CloudEvents SDK's Kafka serializer writes: on each line a value, then name=header, in hex. */
public class WriteWithCloudEvents {
    static CloudEventBuilder event(String type, String data) {
        var builder = CloudEventBuilder.v1().withId("evt-1").withSource(URI.create("/fleet")).withType(type);
        return data == null ? builder : builder.withData("application/json", data.getBytes());
    }

    public static void main(String[] args) {
        var structured = Map.of(
                CloudEventSerializer.ENCODING_CONFIG, "STRUCTURED",
                CloudEventSerializer.EVENT_FORMAT_CONFIG, "application/cloudevents+json");
        for (var settings : List.of(Map.<String, String>of(), structured)) {
            var serializer = new CloudEventSerializer();
            serializer.configure(settings, false);
            for (CloudEvent event : List.of(
                    event("com.example.agent", "{\"id\": \"a\"}")
                            .withTime(OffsetDateTime.parse("2025-12-20T09:30:00+01:00"))
                            .withExtension("market", "São Paulo").build(),
                    event("com.example.Hired", "{\"type\": \"task\", \"id\": 8}").withExtension("market", "m").build(),
                    event("com.example.agent.removed", "[{\"id\": 1}, {\"id\": 2}]").build(),
                    event("com.example.flush", null).build())) {
                var headers = new RecordHeaders();
                var value = serializer.serialize("topic", headers, event);
                var line = new StringBuilder(value == null ? "null" : HexFormat.of().formatHex(value));
                headers.forEach(header -> line.append(" " + header.key() + "=" + HexFormat.of().formatHex(header.value())));
                System.out.println(line);
            }
        }
    }
}
