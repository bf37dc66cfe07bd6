"""Declares every table: its columns, and the aliases that are accepted for it and for them.

Step 1 of reading matches sheet names against these schemas, and step 2 matches headers.
"""

from collections.abc import Mapping
from typing import NamedTuple

from takeapart.formats.text import MAX_ROWS
from takeapart.model.validation import MAX_PARTS


class Schema(NamedTuple):
    """The declaration of one table.

    Aliases are given as one string, separated by spaces, with the likeliest first. Each is written
    as `squashed` returns it: in lower case, without spaces or punctuation.
    """

    name: str
    titles: str  # the aliases of the table, as the name of a sheet or file
    required: Mapping[str, str]  # the aliases of each column that the header must have
    optional: Mapping[str, str]  # the aliases of each other column
    example: str  # a small table for error messages: CSV, with " / " between the rows
    max_rows: int = MAX_ROWS  # the limit on the number of rows

    @property
    def columns(self) -> Mapping[str, str]:
        return {**self.required, **self.optional}


# Aliases that several columns share.
_TIME = "duration times durations seconds minutes hours dauer zeit 时间 工时 耗时 时长 用时"
_TOOL = "tools tooltype werkzeug 工具"
_PART = "id task component node 零件 部件 任务 编号 序号 零件号"
_PREDECESSORS = (
    "predecessors predecessor precedence precedences precedencerelations pred preds preceding "
    "precededby prerequisites prerequisite dependson dependencies requires comesafter "
    "andpredecessors predecessorsand vorgänger vorgaenger prédécesseurs prédécesseur "
    "predecesseurs predecesor predecesores predecesora predecesoras predecessoras predecessores "
    "precedencia precedência precedencias precedências "
    "紧前 前置 前序 前驱 优先关系"
)
_SUCCESSORS = (
    "successors successor succ followers following followedby precedes nachfolger successeurs "
    "sucesores sucesoras sucessoras sucessores "
    "紧后 后续 后继 后置"
)
_REPAIR = {
    "repair_cost": "costofrepair reworkcost remanufacturingcost remancost reparaturkosten 修复成本",
    "yield": "repairyield remanufacturingyield 成品率",
}
_NOTE = "notes comment comments remark remarks 备注"
_FROM, _TO = "start source origin 起点 从", "end target destination 终点 到"
# Under these headers, a task's one trade is that of all its people.
TRADE_HEADERS = "trade trades craft crafts discipline gewerk 工种"
_SKILLS = f"skill {TRADE_HEADERS} role roles qualification qualifications 技能"
_HEAD_COUNT = "people persons headcount manpower personen 人数"

PARTS = Schema(
    "parts",
    "part tasks task components partlist partslist tasklist bom 零件 部件 任务 零件表 拆卸任务",
    {"id": "编号 序号 零件号 no nr number num # task part component item node activity 任务 零件"},
    {
        "name": "名称 task part component item activity description desc bezeichnung "
        "任务 零件 部件 描述",
        "time": f"{_TIME} days weeks",
        "after": _PREDECESSORS,
        "after_any": "orpredecessors orpredecessor predecessorsor",
        "before": _SUCCESSORS,
        "group": "groups 组 分组",
        "tool": _TOOL,
        "direction": "directions dir 方向",
        **{
            axis: f"{axis}position {axis}pos position{axis} pos{axis} {axis}coordinate {axis}坐标"
            for axis in "xyz"
        },
        "side": "侧 方位 侧别",
        "senior": "senioronly 价值指标 高级工人",
        "fatigue": "疲劳",
        "station": "fixedstation 固定工位",
        "current_station": "presentstation existingstation oldstation stationtoday 当前工位",
        "hazardous": "hazard 危害 危害性",
        "demand": "demanded 需求 需求量",
        "price": "newprice unitprice 价格 单价",
        "scrap": "scrapvalue 废料价值",
        "disposal": "disposalcost 处置成本",
        "resale": "resalable resellable 可转售",
        "premium": "溢价",
        **_REPAIR,
        "contains": "",
        "co2": "co2e co2saved co2esaved co2saving carbonsaved",
        "estimated": "",
        **dict.fromkeys(("carrier", "rests_on", "fastener", "forced"), ""),
        "note": _NOTE,
        "workers": f"{_HEAD_COUNT} men crewsize teamsize numberofworkers numberofpeople 工人数",
        "skills": _SKILLS,
        "equipment": "设备",
        "zone": "workzone 区域",
        "mass": "weight gewicht 质量 重量",
        "earliest": "earlieststart notbefore 最早开始",
        "deadline": "due duedate finishby 截止时间",
        "shift": "schicht 班次",
        "split": "",
        "assigned": "assignedto assignee",
        **dict.fromkeys(("optimistic", "pessimistic", "sd"), ""),
        "quantity": "qty qte qté quantité menge anzahl stückzahl cantidad quantidade qtd 数量",
    },
    "id,time,after / 1,30, / 2,45,1 / 3,20,1;2",
    MAX_PARTS,
)
PRECEDENCE = Schema(
    "precedence",
    "precedences precedencematrix precedencerelations predecessors successors arcs dependencies "
    "优先关系 优先关系矩阵 优先矩阵 紧前关系",
    {},
    {
        "part": _PART,
        "earlier": f"{_PREDECESSORS} from first source i",
        "later": f"{_SUCCESSORS} to then second target j",
        "before": "",
        "after": "",
        "kind": "type linktype relationshiptype dependencytype relationship predtype",
        "lag": "",
    },
    "predecessor,successor / 1,2 / 1,3",
)
TOOLS = Schema(
    "tools",
    "tool toollist 工具",
    {"tool": f"{_TOOL} name id 名称"},
    {"size": "大小 尺寸", "count": "quantity qty available 数量"},
    "tool,size,count / hoist,large,1",
)
CHANGEOVERS = Schema(
    "changeovers",
    "changeover changeovertimes toolchanges toolchange setuptimes 换刀时间 工具更换时间",
    {"from": _FROM, "to": _TO, "time": _TIME},
    {},
    "from,key,hoist / key,0,40 / hoist,30,0",
)
DISTANCES = Schema(
    "distances",
    "distance distancematrix 距离 距离矩阵",
    {"from": _FROM, "to": _TO, "length": "distance 长度 距离"},
    {},
    "from,lid,gear / lid,0,1.5 / gear,1.5,0",
)
BLOCKING = Schema(
    "blocking",
    "interference interferences interferencematrix blockingmatrix 干涉 干涉矩阵",
    {"part": _PART, "direction": "dir 方向", "by": "blockedby blocker 阻挡"},
    {},
    "part,direction,by / seal,+x,cover",
)
_PAIR = {"part": f"{_PART} part1 parta", "other": "part2 partb with 另一"}
CLASHES, TOGETHER, APART = (
    Schema(name, titles, _PAIR, {}, "part,other / 1,2")
    for name, titles in (("clashes", "clash 冲突"), ("together", ""), ("apart", ""))
)
CONTACTS = Schema(
    "contacts",
    "contact 接触",
    _PAIR,
    {"face": "接触面", "area": "contactarea 面积 接触面积", "surface": "面接触"},
    "part,other,area / cover,housing,4000",
)
DAMAGE = Schema(
    "damage",
    "damages findings 损伤",
    {"part": _PART, "form": "damage damagetype type defect 损伤 损伤形式 损伤类型"},
    {
        "tool": _TOOL,
        "direction": "newdirection 方向",
        "jammed": "",
        "lost": "lostcontacts contactslost",
        "freed": "",
        "time": _TIME,
        **_REPAIR,
        "note": _NOTE,
    },
    "part,form,tool / screws,corrosion,destructive",
)
CREW = Schema(
    "crew",
    "crews workers 人员",
    {"worker": f"name person employee id 姓名 {TRADE_HEADERS}"},
    {
        "count": f"quantity qty number workers {_HEAD_COUNT} 数量",
        "skills": _SKILLS,
        "shift": "schicht 班次",
        "rate": "hourlyrate rateperhour costperhour wage labourrate laborrate",
    },
    "worker,count,skills,shift / fitter,4,fitter,day / Ann,1,rigger;fitter,day",
)
SHIFTS = Schema(
    "shifts",
    "shift 班次",
    {
        "shift": "name schicht 班次",
        "from": f"starttime begin {_FROM}",
        "to": f"endtime until {_TO}",
    },
    {"days": "day weekdays tage"},
    "shift,days,from,to / day,Mon-Fri,07:00,12:00 / day,Mon-Fri,12:30,15:30",
)
ABSENCES = Schema(
    "absences",
    "absence holidays leave",
    {"from": f"startdate date {_FROM}"},
    {
        "who": "worker person resource machine",
        "to": f"enddate until {_TO}",
        "note": f"{_NOTE} reason",
    },
    "who,from,to / Ann,2027-03-02,2027-03-04 / crane,2027-03-01 13:00,2027-03-01 15:00",
)
ZONES = Schema(
    "zones",
    "zone 区域",
    {"zone": "name id 区域"},
    {"capacity": f"max {_HEAD_COUNT} 容量", "side": ""},
    "zone,capacity,side / cockpit,2,front",
)
PROGRESS = Schema(
    "progress",
    "actuals",
    {"part": _PART},
    {
        "start": "actualstart started",
        "end": "actualend actualfinish finish finished",
        "remaining": "remainingtime remainingduration timeleft",
        "workers": "worker who",
        "note": _NOTE,
    },
    "part,start,end,remaining,workers / 1,0,35,,Ann / 2,35,,20,Ann",
)
_VARIANT = "model variante modell 型号 车型"
VARIANTS = Schema(
    "variants",
    "variant models mix productmix modelmix",
    {"variant": f"{_VARIANT} name", "share": "proportion percent demand volume units anteil 比例"},
    {},
    "variant,share / petrol,60% / electric,40%",
)
TIMES = Schema(
    "times",
    "tasktimes varianttimes workertimes",
    {"part": _PART},
    {"variant": _VARIANT, "worker": "operator person robot 工人", "time": _TIME, "note": _NOTE},
    "part,variant,time / tank,petrol,40 / tank,electric,0",
)
SETTINGS = Schema(
    "settings",
    "setting options parameters 设置 参数",
    {"key": "setting parameter option name 参数 设置", "value": "values 值 数值"},
    {"unit": "units 单位"},
    "key,value / workers,2",
)
OPERATIONS = Schema(
    "operations",
    "operation jobs routings routing 工序 加工时间",
    {
        "job": "order workpiece part auftrag 工件",
        "step": "opno operationno operation op seq arbeitsgang 工序",
    },
    {
        "machine": "workcenter workcentre resource maschine 机器 设备 机床",
        "time": f"{_TIME} runtime reworktime",
    },
    "job,step,machine,time / pump,1,wash,180 / pump,2,lathe,360",
)
ROUTINGS = Schema(
    "routings",
    "routing 工艺路线",
    {"part": f"{_PART} job workpiece", "step": OPERATIONS.required["step"]},
    OPERATIONS.optional,
    "part,step,machine,time / shaft,1,wash,180 / shaft,2,lathe,360",
)
# Many other sheets would fit these, so only their names identify them.
NAMED_ONLY = (CREW, SHIFTS, ABSENCES, ZONES, PROGRESS, VARIANTS, TIMES, ROUTINGS)
# These further aliases count only where a shop is asked for, or a table cannot be one of parts.
LOOSE_OPERATIONS = OPERATIONS._replace(
    required={
        "job": f"{OPERATIONS.required['job']} product trabajo pedido ordem commande zlecenie 订单",
        "step": f"{OPERATIONS.required['step']} task activity stage sequence vorgang "
        "avo opération operacja operación operação tarea tarefa tâche étape etapa",
    },
    optional={
        "machine": f"{OPERATIONS.optional['machine']} machines station arbeitsplatz máquina "
        "maquina maszyna",
        "time": f"{_TIME} bearbeitungszeit durée temps duración tiempo duração tempo czas",
    },
)
ROADS = Schema(
    "roads",
    "road edges 道路",
    {"from": _FROM, "to": _TO, "length": "distance 长度 距离"},
    {"one_way": "单向"},
    "from,to,length / depot,wash,12",
)
TRAVEL = CHANGEOVERS._replace(
    name="travel",
    titles="traveltimes traveltime 运输时间",
    example="from,depot,wash / depot,0,17 / wash,17,0",
)

_JOB_TERMS = {
    "release": "releasedate releasetime released readydate earlieststart freigabe 释放时间",
    "due": "duedate duetime deadline deliverydate termin liefertermin 交货期",
    "quantity": "qty lotsize batchsize pieces orderqty orderquantity menge losgröße stückzahl 数量",
    "family": "setupfamily productfamily setupgroup familie rüstfamilie",
}
JOBS = Schema(
    "jobs",
    "job orders joblist aufträge 订单",
    {"job": f"{OPERATIONS.required['job']} name id"},
    {**_JOB_TERMS, "weight": "tardinessweight", "note": _NOTE},
    "job,release,due,weight,quantity,family / pump,0,8 h,2,10,small",
)
# The further columns of `operations`. They play no part in recognising that table.
STEP_TERMS = JOBS._replace(
    required={}, optional={"setup": "setuptime setuptimes rüstzeit rüsten 准备时间", **_JOB_TERMS}
)
SETUPS = Schema(
    "setups",
    "setup setuptimes setupmatrix changeovers changeover changeovertimes rüstzeiten",
    {
        "from": f"fromfamily fromjob previous {_FROM}",
        "to": f"tofamily tojob next {_TO}",
        "time": f"{_TIME} setup setuptime rüstzeit",
    },
    {"machine": OPERATIONS.optional["machine"], "note": _NOTE},
    "machine,from,to,time / lathe,small,large,600 / ,large,small,300",
)
MACHINES = Schema(
    "machines",
    "machine workcenters workcentres maschinen 设备 机器",
    {"machine": f"{OPERATIONS.optional['machine']} name id"},
    {"shift": "shifts calendar schicht 班次", "note": _NOTE},
    "machine,shift / lathe,day / wash,",
)
# Only in a shop do these names mean a table. Beside parts, a sheet "jobs" may be anything.
SHOP_ONLY = (JOBS, SETUPS, MACHINES)

# The tables of a product and of a shop. The first of each is the main table, which must be there.
PRODUCT = (
    *(PARTS, PRECEDENCE, TOOLS, CHANGEOVERS, DISTANCES, BLOCKING),
    *(CLASHES, TOGETHER, APART, CONTACTS, DAMAGE, *NAMED_ONLY, SETTINGS),
)
SHOP = (OPERATIONS, ROADS, TRAVEL, *SHOP_ONLY, SHIFTS, ABSENCES, SETTINGS)
TABLE_SETS = {"parts": PRODUCT, "operations": SHOP}  # by the name of the main table

# The columns that only the sheet `plan` of a workbook has. They too are recognised as headers.
PLAN_COLUMNS = ("worker", "target", "task", "vehicle")
# Columns of lists. Each may be spread over several, such as `predecessor 1` and `predecessor 2`.
LIST_COLUMNS = ("after", "before", "earlier", "later")
PRECEDENCE_COLUMNS = ("after", "before", "after_any")  # of `parts`
# The further fields of a table that MS Project has exported, each with its headers.
PROJECT_FIELDS = {
    "resources": "resourcenames ressourcennamen nomsressources nombresdelosrecursos "
    "nomesdosrecursos 资源名称",
    "active": "active aktiv actif activo ativo",
    "complete": "complete percentcomplete abgeschlossen achevé completado concluída 完成百分比",
    "constraint": "constrainttype",
    "constraint_date": "constraintdate",
    "start": "start startdate anfang début comienzo início 开始时间",
    "finish": "finish finishdate ende fin término 完成时间",
}
# Columns of numbers, each with its default unit.
NUMBER_COLUMNS = {
    **dict.fromkeys(("time", "optimistic", "pessimistic", "sd", "remaining"), "s"),
    **dict.fromkeys(("x", "y", "z", "length"), "m"),
    **dict.fromkeys(("mass", "co2"), "kg"),
    **dict.fromkeys(("demand", "price", "scrap", "disposal", "area", "share"), ""),
    **dict.fromkeys(("repair_cost", "yield"), ""),
}
# Columns that are written to a workbook as text, so that Excel does not convert their cells.
TEXTS = (
    *("id", "name", "after", "group", "tool", "direction", "jammed", "lost", "freed", "note"),
    *("carrier", "rests_on", "contains", "job", "machine", "from", "to"),
    *("skills", "equipment", "zone", "shift", "assigned", "worker", "days", "who", "variant"),
    "family",
)
