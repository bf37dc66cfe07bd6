"""The words in a header that hint at what its column holds.

An alias in `schemas` decides a column by itself. A hint counts only where the cells agree with it,
so these lists may be generous. Each entry is the start of a word, in lower case and without
accents. An entry that ends in a full stop must be the whole word. Chinese, Japanese and Korean
entries may stand anywhere.
"""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

_MAX_LENGTH = 120  # characters of a header that are examined


class Hint(Enum):
    """What a header suggests. The value lists its words."""

    ID = (
        "id. ids. no. nr. num code codigo cod. key. kennung task operat op. activit element step "
        "job. work. node item part. component wbs vorgang aufgabe tatigkeit arbeitsgang bauteil "
        "teil. tache etape piece. tarea activid atividad tarefa etapa nodo pieza peca. operac "
        "代号 编号 代码 序号 工序 作业 任务 活动 工作 作業 任務 編號"
    )
    NAME = (
        "name descri title label bezeichnung beschreibung nom. nombre nome. libelle designation "
        "名称 名稱 内容 描述"
    )
    TIME = (
        "time duration dur. length. smv. sam. tmu. days. hours. minutes. seconds. weeks. t. ti. "
        "tij. effort dauer zeit vorgabezeit bearbeitungszeit montagezeit duree temps tiempo "
        "duracion tempo duracao prazo dias. durata durasi waktu sure czas время длительн "
        "时间 工时 工期 历时 時間 日数 시간"
    )
    PREDECESSORS = (
        "pred preced prec. prev prior. prereq depend require vorganger voraussetz abhangig "
        "folgt anteri antece prealable requisit pendahulu oncul предшеств 紧前 前置 先行 "
        "前驱 依赖 선행"
    )
    SUCCESSORS = (
        "succ suces next. follower nachfolg suivant siguiente seguinte posteri "
        "紧后 后续 后继 後續 後続 후행"
    )
    # The usual value among several estimates, and the estimates around it.
    TYPICAL = (
        "mean. average avg. mode. likely expected realistic normal standard te. mittel moyen "
        "media. medio. 平均"
    )
    SPREAD = (
        "std. stdev stddev sd. dev. deviation var. varianc varianz sigma max. maxim minim optimi "
        "pessimi pesimi otimi best. worst crash abweich ecart desvi 方差 标准差 乐观 悲观"
    )
    # Columns of numbers that are neither a duration nor references.
    OTHER_NUMBER = (
        "cost price value weight. mass. size torque count. qty quantit cantidad quantidade "
        "priorit priorid rank level rate. score percent pct. progress complete start finish end. "
        "early earliest late. latest es. ef. ls. lf. slack float due. deadline date year station "
        "worker operator. resource machine. demand profit revenue budget risk difficult serial "
        "order. lag. takt idle probab ratio. factor availab cv. stock bin. version rev. revision "
        "pos. position area. volume diameter width height sheet. page. type. class. category "
        "material supplier zone. preis kosten gewicht menge anzahl anfang ende. puffer prix cout "
        "debut fin. marge precio costo coste custo preco inicio fim. holgura folga koszt biaya "
        "estac recurso "
        "成本 价格 费用 数量 开始 结束 完工 工位 时差"
    )
    # Columns that would constrain a plan if they were read.
    RULE = (
        "lag. lead. delay wait setup changeover release lot. batch due. deadline constraint "
        "resource ressourc recurso crew team worker operator. quantit qty. "
        "complete progress calendar shift incompatib zoning rustzeit 资源 人数 数量"
    )
    OUTLINE = "outline gliederung hierarch esquema 大纲"
    WBS = "wbs. edt. eap. psp."
    SUMMARY = "summary sammelvorgang recapitul resumen. resumo. 摘要"
    LEVEL = "level. lvl. indent ebene. niveau. nivel. уровень 层级 级别"
    PARENT = "parent ubergeordnet padre. pai. 父"
    # Columns that may say what lies inside what: a part's members, or its assembly.
    MEMBERS = "member child component consist includ enthalt besteh bestandteil 包含 子"
    ASSEMBLY = "parent assembly subassembl part.of. belong inside. within. baugruppe 所属 父"
    TOTAL = "total gesamt 总 合计"
    UNIT = "unit. units. uom. einheit unite. unidad satuan 单位"


def hints_at(header: str, *hints: Hint) -> bool:
    """Whether a header has a word of any of the hints."""
    return any(_pattern(hint).search(_words(header[:_MAX_LENGTH])) for hint in hints)


@lru_cache(4096)
def _words(header: str) -> str:
    """The words of a header, in lower case and without accents, each between two spaces."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())
    text = unicodedata.normalize("NFC", "".join(c for c in text if not unicodedata.combining(c)))
    return " {} ".format(" ".join(re.findall(r"[^\W\d_]+", text)))


@lru_cache(len(Hint))
def _pattern(hint: Hint) -> re.Pattern[str]:
    def pattern(word: str) -> str:
        has_spaces = unicodedata.east_asian_width(word[0]) != "W"
        return f" {word.replace('.', ' ')}" if has_spaces else word

    return re.compile("|".join(map(pattern, hint.value.split())))
