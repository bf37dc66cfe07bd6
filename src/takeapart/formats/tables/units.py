"""The units that a header (step 2 of reading) or a cell (step 4) may name.

Most of the tables here map each name to its size in the model's unit.
"""


def _by_name(units: dict[str, float]) -> dict[str, float]:
    """Expand keys that list several names, separated by spaces, into one key for each name."""
    return {name: size for names, size in units.items() for name in names.split()}


SECONDS = _by_name(
    {
        "s sec secs second seconds sek 秒 m:ss mm:ss min:s min:sec h:mm:ss hh:mm:ss": 1,
        "sekunde sekunden seconde secondes seg segundo segundos detik sn saniye 초": 1,
        "min mins minute minutes m 分 分钟 minuten minuto minutos menit dk dakika 분": 60,
        "h hr hrs hour hours std 时 小时 h:mm hh:mm": 3600,
        "stunde stunden heure heures hora horas jam saat": 3600,
        "ms 毫秒": 0.001,
        "cmin": 0.6,
        "tmu": 0.036,  # the unit of MTM time studies
    }
)
# How long these are depends on the settings.
DAYS = _by_name({"d dy day days tag tage tagen j jour jours dia dias día días hari 天 个工作日": 1})
WEEKS = _by_name(
    {
        "w wk wks week weeks woche wochen sem semaine semaines semana semanas minggu 周": 1,
        # A month has 20 working days, as in MS Project.
        "mo mon mons month months monat monate mois mes mês meses bulan 个月": 4,
    }
)
TIME_UNITS = frozenset({*SECONDS, *DAYS, *WEEKS})
KILOGRAMS = _by_name(
    {
        "kg kilogram kilograms 千克 公斤": 1,
        "g 克": 0.001,
        "t tonne tonnes 吨": 1000,
        "lb lbs": 0.45359237,
    }
)
METRES = _by_name(
    {
        "m metre metres meter meters 米": 1,
        "cm 厘米": 0.01,
        "mm 毫米": 0.001,
        "km": 1000,
        "in inch inches": 0.0254,
        "ft feet": 0.3048,
    }
)
SPEEDS = _by_name({"m/s 米/秒": 1, "m/min 米/分": 1 / 60, "km/h": 1 / 3.6, "mm/s": 0.001})
SHARES = {"%": 0.01}
# Maps each way to write a currency or a unit of area to one symbol. Money and areas are never
# converted, so the symbol only has to be the same throughout.
AMOUNT_SYMBOLS = {
    symbol: symbols.split()[0]
    for symbols in (
        *("$ usd us$", "€ eur euro euros", "£ gbp", "¥ cny rmb jpy yuan 元", "₹ inr", "₩ krw"),
        *("chf", "r$ brl", "zł pln", "kr sek nok dkk", "mm² mm2", "cm² cm2", "m² m2", "in² in2"),
    )
    for symbol in symbols.split()
}
KNOWN_UNITS = frozenset({*TIME_UNITS, *KILOGRAMS, *METRES, *AMOUNT_SYMBOLS, "nm", "pcs", "x"})
