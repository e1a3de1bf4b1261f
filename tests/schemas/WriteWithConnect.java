import java.math.BigDecimal;
import java.util.*;
import org.apache.kafka.connect.data.*;
import org.apache.kafka.connect.json.JsonConverter;

/** Prints what Kafka Connect's JsonConverter writes for some events, one record on each line. */
public class WriteWithConnect {
    static final Schema MONEY = Decimal.builder(2).optional().build();
    static final Schema ROW = SchemaBuilder.struct()
            .field("type", Schema.STRING_SCHEMA)
            .field("id", Schema.OPTIONAL_INT64_SCHEMA)
            .field("agent", Schema.OPTIONAL_STRING_SCHEMA)
            .field("penalty", MONEY)
            .field("decide_by", Timestamp.builder().optional().build())
            .field("expires_at", org.apache.kafka.connect.data.Date.builder().optional().build())
            .field("skills", SchemaBuilder.array(Schema.STRING_SCHEMA).optional().build())
            .field("costs", SchemaBuilder.map(Schema.INT32_SCHEMA, MONEY).optional().build())
            .field("lat", Schema.OPTIONAL_FLOAT64_SCHEMA)
            .field("lon", Schema.OPTIONAL_FLOAT32_SCHEMA)
            .build();

    static Struct row(String type) {
        return new Struct(ROW).put("type", type);
    }

    public static void main(String[] args) {
        for (var format : List.of("BASE64", "NUMERIC")) {
            var converter = new JsonConverter();
            converter.configure(Map.of("schemas.enable", true, "decimal.format", format), false);
            var text = "{\"type\": \"agent\", \"id\": \"b\"}";
            var agent = row("agent").put("id", 7L).put("skills", List.of("van"))
                    .put("expires_at", new java.util.Date(1766188800000L));
            for (var value : List.of(
                    new SchemaAndValue(ROW, agent),
                    // In base64 this penalty is "1234".
                    new SchemaAndValue(ROW, row("task").put("id", 8L).put("penalty", new BigDecimal("-26588.24"))
                            .put("decide_by", new java.util.Date(1766219400000L))),
                    new SchemaAndValue(ROW, row("arcs").put("agent", "a").put("costs", Map.of(8, new BigDecimal("12.50")))),
                    new SchemaAndValue(ROW, row("location").put("agent", "a").put("lat", 40.7).put("lon", -74.5f)),
                    new SchemaAndValue(SchemaBuilder.array(ROW).build(), List.of(row("flush"), row("sync"))),
                    new SchemaAndValue(null, Map.of("type", "agent", "id", "b")),
                    new SchemaAndValue(Schema.STRING_SCHEMA, text),
                    new SchemaAndValue(Schema.BYTES_SCHEMA, text.getBytes()))) {
                System.out.println(new String(converter.fromConnectData("topic", value.schema(), value.value())));
            }
        }
    }
}
