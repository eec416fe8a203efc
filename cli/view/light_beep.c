#include "cli/view/light_beep.h"

#include "base/json.h"

static void show_light(const struct view *view, const cJSON *result)
{
    const char *color = json_text(result, "color");
    const char *shown = json_text(result, "shown");
    const char *pad = json_text(result, "pad");

    if (json_has_text(result, "shown", "logo"))
        view_span(view, STYLE_PLAIN, "The logo is lit, the nearest to #%s on this reader", color);
    else if (json_has_text(result, "shown", "off"))
        view_span(view, STYLE_PLAIN, "The light is off");
    else if (shown != NULL)
        view_span(view, STYLE_PLAIN, "The light is %s, the nearest to #%s on this reader", shown,
                  color);
    else if (pad != NULL)
        view_span(view, STYLE_PLAIN, "The light of the %s pad is #%s", pad, color);
    else
        view_span(view, STYLE_PLAIN, "The light is #%s", color);
}

void view_light_beep(const struct view *view, const cJSON *result)
{
    const cJSON *milliseconds = cJSON_GetObjectItem(result, "ms");
    const cJSON *hertz = cJSON_GetObjectItem(result, "hz");

    if (milliseconds == NULL)
        show_light(view, result);
    else
        view_span(view, STYLE_PLAIN, "Beeped for %d ms", milliseconds->valueint);
    if (hertz != NULL)
        view_span(view, STYLE_PLAIN, " at %d Hz", hertz->valueint);
    fputc('\n', view->out);
}
