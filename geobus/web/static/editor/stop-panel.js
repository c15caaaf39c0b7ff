// One stop or one student: who and when, and the best other buses and stops with their costs.

import { busMark, counted, dotted, el, list, row } from "../../../outputs/static/map/dom.js";
import { homeOf } from "../../../outputs/static/map/homes.js";
import {
  chosen,
  ofChosenSchool,
  passesFilters,
  plan,
  SESSION_NAMES,
  schoolNames,
} from "../../../outputs/static/map/plan.js";
import { aboutStudent, boarding, travelOf } from "../../../outputs/static/map/popups.js";
import { goToAddress } from "../addresses.js";
import { afterChanges, ask, guarded } from "../api.js";
import { button, buttons, checkbox, confirmed, linkButton, quiet, refill } from "../controls.js";
import { addStop, busName, lockButton, moveVisit, relocateStop } from "./actions.js";
import { panelHead, problemsOf } from "./panel.js";
import { nameOf, schoolsAt, store } from "./store.js";

const OPTIONS_SHOWN = 3;
const NEAR_STOP_M = 800;
const NEIGHBOURS_SHOWN = 30;

/** The chosen bus's visit to the chosen stop, or else any that passes the filters. */
export function chosenVisit() {
  const visits = chosen.stop.visits.filter((visit) => passesFilters(visit.trip));
  return visits.find((visit) => visit.trip.bus === chosen.bus) ?? visits[0];
}

export const studentRow = (app, student, detail) =>
  row(
    null,
    nameOf(student),
    dotted(detail, student.grade && `grade ${student.grade}`, student.wheelchair && "wheelchair"),
    () => app.showStudent(student),
  );

export function stopPanel(app, stop) {
  const visit = chosenVisit();
  const rename = async () => {
    const input = el("input", { value: stop.name, required: true, ariaLabel: "Name" });
    if (
      await confirmed("Rename the stop", "Rename", quiet("Families and the shared map see this name."), input)
    )
      await app.edit(`Renamed the stop to ${input.value}`, {
        edit: "RenameStop",
        stop: stop.id,
        name: input.value,
      });
  };
  const actions = buttons(
    button(
      "Move on the map",
      async () => relocateStop(app, stop, await app.pick("Where should the stop be?")),
      {
        id: "relocate",
      },
    ),
    button("Rename", rename, { id: "rename" }),
    lockButton(app, "stop", stop.id, stop.name),
    button("Remove", () => app.edit(`Removed the stop ${stop.name}`, { edit: "RemoveStop", stop: stop.id })),
  );
  const visitRows = stop.visits
    .toSorted((a, b) => a.trip.session.localeCompare(b.trip.session))
    .map((each) => {
      const { bus, session } = each.trip;
      const show = () =>
        app.choose({
          stop,
          bus,
          session,
          school: each.trip.schools.some(ofChosenSchool) ? chosen.school : null,
        });
      const title = el(each === visit ? "b" : "span", {}, `${each.time} · ${bus.name}, stop ${each.number}`);
      return row(busMark(bus), title, dotted(schoolNames(each.trip), boarding(each)), show);
    });
  const riders = (visit?.rides ?? []).flatMap((ride) =>
    store.students.has(ride.student)
      ? studentRow(app, store.students.get(ride.student), [
          visit.trip.schools.length > 1 && plan.schools[ride.school].name,
          ride.walk && `walks ${ride.walk}`,
        ])
      : [],
  );
  return [
    panelHead(stop.name, dotted(`Stop ${stop.id}`, plan.lockedStops.includes(stop.id) && "locked"), actions),
    ...problemsOf((item) => item.stop === stop.id),
    visitRows.length ? list(visitRows) : quiet("No bus comes here until a student uses this stop."),
    ...(visit
      ? busChoices(app, "buses_for_stop", { stop: stop.id, schools: schoolsAt(visit) }, (id) =>
          moveVisit(app, visit, id),
        )
      : []),
    ...(riders.length ? [el("h2", {}, "Students"), list(riders)] : []),
    plan.students.length > 0 &&
      el("div.block", {}, buttons(button("Send students here…", () => sendStudents(app, stop)))),
  ];
}

async function sendStudents(app, stop) {
  const gap = (student) => L.latLng(stop.at).distanceTo(homeOf(student).at);
  const near = plan.students
    .filter(
      (student) =>
        homeOf(student).at &&
        homeOf(student).stop !== stop &&
        ofChosenSchool(student.school) &&
        gap(student) < NEAR_STOP_M,
    )
    .sort((a, b) => gap(a) - gap(b))
    .slice(0, NEIGHBOURS_SHOWN);
  const boxes = near.map((student) =>
    checkbox(
      el(
        "span",
        {},
        nameOf(student),
        " ",
        el("small.quiet", {}, dotted(homeOf(student).address, student.school.name)),
      ),
      {},
    ),
  );
  const about = quiet(
    near.length
      ? "The nearest homes come first."
      : "No other student lives near. Find one by name, and give them this stop there.",
  );
  if (
    !(await confirmed(`Who should use ${stop.name}?`, "Send them here", about, el("div.scroll", {}, boxes)))
  )
    return;
  const edits = near
    .filter((_, place) => boxes[place].firstChild.checked)
    .map(({ id }) => ({ edit: "AssignStop", student: id, stop: stop.id }));
  if (edits.length) await app.edit(`Sent ${counted(edits.length, "student")} to ${stop.name}`, ...edits);
}

export function studentPanel(app, student) {
  const home = homeOf(student);
  const name = nameOf(student);
  const { id } = student;
  const pin = async () => {
    const point = await app.pick(`Where is ${name}'s home?`);
    const session = student.am.address === student.pm.address ? null : home.session;
    if (!point) return;
    await app.edit(`Pinned ${name}'s home`, { edit: "PinHome", student: id, point, session });
    app.showStudent(student);
  };
  const rides = student.homes.map((each) => {
    const visit = each.trip?.visits.find(({ stop }) => stop === each.stop);
    const title = dotted(SESSION_NAMES[each.session], visit && `${visit.time}, ${visit.trip.bus.name}`);
    const travel = travelOf({ status: visit || each.walksToSchool ? "rides" : "unplanned" }, each);
    return row(visit && busMark(visit.trip.bus), title, travel, visit && (() => app.showStop(each.stop)));
  });
  const change = (label, edit) =>
    app.edit(label, { ...edit, student: id, session: app.when }).then(() => app.showStudent(student));
  const stopOption = ({ stop, walk, faults }) => {
    const site = store.stops.get(stop);
    const buses = new Set(
      site.visits
        .filter(({ trip }) => trip.schools.includes(student.school))
        .map(({ trip }) => trip.bus.name),
    );
    return optionRow(null, site.name, [`walk of ${walk}`, ...buses], faults, "Choose", () =>
      change(`Sent ${name} to ${site.name}`, { edit: "AssignStop", stop }),
    );
  };
  const actions = buttons(
    button("Pin the home", pin, { id: "pin" }),
    home.at
      ? button("Add a stop for them", () => addStop(app, [student]))
      : button("Correct the address", () => goToAddress(home.address)),
  );
  return [
    panelHead(
      name,
      dotted(aboutStudent(student), student.wheelchair && "wheelchair"),
      home.address && el("p", {}, home.address),
      actions,
    ),
    ...problemsOf((item) => item.students.includes(id)),
    list(rides),
    ...(home.stop
      ? busChoices(app, "buses_for_student", { student: id }, (bus) =>
          change(`Moved ${name} to ${busName(bus)}`, { edit: "AssignBus", bus }),
        )
      : []),
    ...(home.at
      ? [
          el("h2", {}, "Stops nearby"),
          optionList(
            "stop-options",
            "stops_for_student",
            { student: id, when: app.when },
            stopOption,
            "This school has no other stop.",
          ),
        ]
      : []),
  ];
}

function busChoices(app, question, values, move) {
  const onchange = (event) => {
    app.allDay = event.target.checked;
    app.fillPanel();
  };
  const option = ({ bus, name, costs, faults }) => {
    const mark = store.tables.buses[bus] ? busMark(store.tables.buses[bus]) : el("b.bus-mark", {}, bus);
    return optionRow(mark, name, costs, faults, "Choose", () => move(bus));
  };
  const hasAfternoon = plan.schools.some((school) => school.hasAfternoon);
  return [
    el("h2", {}, "Best other buses"),
    hasAfternoon &&
      el(
        "p",
        {},
        checkbox("Morning and afternoon together", { id: "all-day", checked: app.allDay, onchange }),
      ),
    optionList("bus-options", question, { ...values, when: app.when }, option, "No other bus may take them."),
  ];
}

function optionRow(mark, title, facts, faults, verb, action) {
  const detail = [dotted(facts), faults.length > 0 && el("small.fault", {}, dotted(faults))];
  return el(
    "div.item",
    {},
    row(mark, title, detail),
    button(verb, action, { ariaLabel: `${verb}: ${title}` }),
  );
}

/** A list that the server ranks. The best few show at once. */
function optionList(id, question, values, toRow, none) {
  const box = el("div", { id }, el("p.row.quiet", {}, "Working it out…"));
  const show = (options, count) => {
    const more =
      options.length > count && linkButton(`Show all ${options.length}`, () => show(options, options.length));
    const rows = options.filter((option, place) => place < count || option.isNew).map(toRow);
    refill(box, [rows.length ? list(rows) : el("p.row.quiet", {}, none), more && el("p.row", {}, more)]);
  };
  const load = async () => {
    await afterChanges();
    const options = box.isConnected && (await ask(question, values));
    if (box.isConnected) show(options, OPTIONS_SHOWN);
  };
  setTimeout(guarded(load));
  return box;
}
